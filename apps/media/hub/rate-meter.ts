import { decodeTimeMs, type Frame } from '#libs/media/frame';

/** A window closes at a key frame, so that each holds whole groups of pictures, or else at twice this length. */
const WINDOW_MS = 1900;
/** Until the first window has closed, this much gives a first estimate. */
const FIRST_ESTIMATE_MS = 500;

/** A stream's bit and frame rates, by its own clock, so that a burst from the network doesn't show in them. */
export class RateMeter {
  bitsPerSecond = 0;
  frameRate = 0;
  private startMs: number | undefined;
  private bytes = 0;
  private pictures = 0;
  private hasVideo = false;
  private hasClosed = false;

  add(frame: Frame): void {
    const isVideo = frame.track.kind === 'video';
    const timeMs = decodeTimeMs(frame);
    const spanMs = timeMs - (this.startMs ??= timeMs);
    this.hasVideo ||= isVideo;
    // Pictures keep the time while they come.
    const keepsTime = isVideo || !this.hasVideo || spanMs >= 4 * WINDOW_MS;
    const closes = keepsTime && spanMs >= (frame.isKeyFrame ? WINDOW_MS : 2 * WINDOW_MS);
    if (closes || (keepsTime && !this.hasClosed && spanMs >= FIRST_ESTIMATE_MS)) {
      this.bitsPerSecond = Math.round((this.bytes * 8000) / spanMs);
      this.frameRate = Math.round((this.pictures * 100_000) / spanMs) / 100;
    }
    if (closes) [this.startMs, this.bytes, this.pictures, this.hasClosed] = [timeMs, 0, 0, true];
    this.bytes += frame.payload.length;
    if (isVideo) this.pictures++;
  }
}
