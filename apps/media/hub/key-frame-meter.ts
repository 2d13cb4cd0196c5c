/** Scene cuts add key frames, so it is the longest of several intervals that shows the encoder's setting. */
const INTERVALS = 5;

/** How far apart a stream's key frames are, by its own clock. */
export class KeyFrameMeter {
  /** From the latest key frame to the latest picture. */
  openMs = 0;
  private keyFrameMs = NaN;
  private readonly intervalsMs = new Float64Array(INTERVALS);
  private count = 0;

  /** Undefined until the second key frame. */
  get intervalMs(): number | undefined {
    return this.count === 0 ? undefined : Math.max(...this.intervalsMs);
  }

  addPicture(timeMs: number, isKeyFrame: boolean): void {
    const sinceMs = timeMs - this.keyFrameMs || 0;
    this.openMs = isKeyFrame ? 0 : sinceMs;
    if (!isKeyFrame) return;
    if (sinceMs > 0) this.intervalsMs[this.count++ % INTERVALS] = sinceMs;
    this.keyFrameMs = timeMs;
  }
}
