import { decodeTimeMs, type Frame } from '#libs/media/frame';
import type { MediaTrack } from '#libs/media/track';

/** Past either, frames go on without the track that they were waiting for. */
const MAX_HELD_BYTES = 32 * 1024 * 1024;
const MAX_HELD_FRAMES = 8192;

type Kind = MediaTrack['kind'];

/** Puts one rendition's tracks back in order of time. What is passed through is early, and waits for what is encoded. */
export class Interleaver {
  private readonly queues = { video: [] as Frame[], audio: [] as Frame[], data: [] as Frame[] };
  private readonly reachedMs = { video: -Infinity, audio: -Infinity, data: -Infinity };
  private bytes = 0;

  /** @param isAwaited whether ffmpeg is still to give frames of this kind, and worth waiting for. */
  constructor(
    private readonly isAwaited: (kind: Kind) => boolean,
    private readonly deliver: (frame: Frame) => void,
  ) {}

  push(frame: Frame): void {
    this.queues[frame.track.kind].push(frame);
    this.reachedMs[frame.track.kind] = decodeTimeMs(frame);
    this.bytes += frame.payload.length;
    this.release();
  }

  release(): void {
    for (let next; (next = this.earliest) && (this.isFull || this.isDue(next));) {
      this.queues[next.track.kind].shift();
      this.bytes -= next.payload.length;
      this.deliver(next);
    }
  }

  private get earliest(): Frame | undefined {
    let found: Frame | undefined;
    for (const [head] of Object.values(this.queues))
      if (head && (!found || decodeTimeMs(head) < decodeTimeMs(found))) found = head;
    return found;
  }

  private get isFull(): boolean {
    return this.bytes > MAX_HELD_BYTES || Object.values(this.queues).some(({ length }) => length > MAX_HELD_FRAMES);
  }

  private isDue(frame: Frame): boolean {
    const mayPrecede = (kind: Kind): boolean => this.reachedMs[kind] < decodeTimeMs(frame) && this.isAwaited(kind);
    return !mayPrecede('video') && !mayPrecede('audio');
  }
}
