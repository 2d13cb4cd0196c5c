import { type Frame, takeUntil } from '#libs/media/frame';
import type { LiveStream, StreamReader } from '../hub/live-stream.js';

/** A live stream that has sent nothing for this long is away. */
const AWAY_MS = 2000;
/** What waits here is at most a group of pictures. Past this, the channel has stopped taking it. */
const MAX_FRAMES = 16_384;

/** A live stream as an item of a channel. Its frames queue here, from a key frame on, until the channel's clock takes them. */
export class LiveFeed implements StreamReader {
  ahead: Frame[] = [];
  private isJoined = false;
  private hasPaused = false;

  /** @param fromCache whether to start at the last key frame, or wait for the next. */
  constructor(
    private readonly stream: LiveStream,
    fromCache: boolean,
  ) {
    if (fromCache) this.ahead = [...stream.cache.frames];
    this.isJoined = this.ahead.length > 0;
    stream.addReader(this);
  }

  /** Once it is, a new feed is needed. */
  get isAway(): boolean {
    return this.hasPaused || performance.now() - (this.stream.publication?.lastFrameAtMs ?? -Infinity) > AWAY_MS;
  }

  /** False once it is away and all has been taken. */
  fill(): Promise<boolean> {
    return Promise.resolve(this.ahead.length > 0 || !this.isAway);
  }

  take(untilMs: number): Frame[] {
    return takeUntil(this.ahead, untilMs);
  }

  onFrame(frame: Frame, isJoinPoint: boolean): void {
    if (this.ahead.length >= MAX_FRAMES) this.hasPaused = true;
    if (!this.hasPaused && (this.isJoined ||= isJoinPoint)) this.ahead.push(frame);
  }

  onPause(): void {
    this.hasPaused = true;
  }

  onEnd(): void {
    this.hasPaused = true;
  }

  close(): void {
    this.stream.removeReader(this);
  }
}
