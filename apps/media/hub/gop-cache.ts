import { decodeTimeMs, type Frame } from '#libs/media/frame';

/** Past any of these the group is dropped, and new viewers wait for the next key frame. */
const MAX_BYTES = 16 * 1024 * 1024;
const MAX_SPAN_MS = 30_000;
const MAX_FRAMES = 8192;
/** Without video, any frame can start a viewer. This much is kept to fill a player's buffer. */
const AUDIO_SPAN_MS = 1000;

/** The frames since the last point at which a viewer can start. */
export class GopCache {
  /** Only ever appended to, or replaced by a new array. */
  frames: Frame[] = [];
  private bytes = 0;

  add(frame: Frame, isJoinPoint: boolean): void {
    const [first] = this.frames;
    if (!first && !isJoinPoint) return;
    const spanMs = first ? decodeTimeMs(frame) - decodeTimeMs(first) : 0;
    if (isJoinPoint && (frame.track.kind === 'video' || spanMs >= AUDIO_SPAN_MS)) this.clear();
    else if (spanMs > MAX_SPAN_MS) return this.clear();

    this.bytes += frame.payload.length;
    if (this.frames.push(frame) > MAX_FRAMES || this.bytes > MAX_BYTES) this.clear();
  }

  /** When the audio's format changes, the pictures are still good. */
  dropAudio(): void {
    this.frames = this.frames.filter((frame) => frame.track.kind !== 'audio');
  }

  clear(): void {
    this.frames = [];
    this.bytes = 0;
  }
}
