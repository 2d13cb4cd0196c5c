import { decodeTimeMs, type Frame } from '#libs/media/frame';

/** Against a source that sends far faster than it plays. */
const MAX_BYTES = 64 * 1024 * 1024;
const MAX_ENTRIES = 50_000;

export interface Waiting {
  readonly frame: Frame;
  readonly isJoinPoint: boolean;
  readonly atMs: number;
}

/** The publisher left here. */
export interface Pause {
  readonly frame?: undefined;
  readonly hasFinished: boolean;
  readonly atMs: number;
}

/** What a source has sent and ffmpeg has not yet taken. It gives way by whole groups of pictures, and never makes the source wait. */
export class Backlog {
  skippedFrames = 0;
  private entries: (Waiting | Pause)[] = [];
  private bytes = 0;
  private needsJoinPoint = true;

  get head(): Waiting | Pause | undefined {
    return this.entries[0];
  }

  /** Those of one publisher, and whether it has left. */
  get opening(): { frames: Frame[]; spanMs: number; isWhole: boolean } {
    const end = this.entries.findIndex(({ frame }) => !frame);
    const frames = this.entries.slice(0, end < 0 ? undefined : end).flatMap(({ frame }) => frame ?? []);
    const times = frames.filter(({ track }) => track.kind === frames[0]?.track.kind).map(decodeTimeMs);
    return { frames, spanMs: (times.at(-1) ?? 0) - (times[0] ?? 0), isWhole: end >= 0 };
  }

  add(frame: Frame, isJoinPoint: boolean): void {
    this.needsJoinPoint &&= !isJoinPoint;
    if (this.needsJoinPoint) return;
    this.entries.push({ frame, isJoinPoint, atMs: performance.now() });
    this.bytes += frame.payload.length;
    if (this.bytes > MAX_BYTES || this.entries.length > MAX_ENTRIES) this.skipAhead();
  }

  pause(hasFinished: boolean): void {
    if (this.entries.length === 0 || this.entries.at(-1)?.frame)
      this.entries.push({ hasFinished, atMs: performance.now() });
    this.needsJoinPoint = true;
  }

  take(): void {
    this.bytes -= this.entries.shift()?.frame?.payload.length ?? 0;
  }

  /** For a new ffmpeg, which can't start in the middle of a group. */
  skipToJoinPoint(): void {
    this.skipTo(this.entries.findIndex(isStart));
  }

  /** To the newest place at which ffmpeg can go on. */
  skipAhead(): void {
    const newest = this.entries.findLastIndex(isStart);
    this.skipTo(newest > 0 ? newest : -1);
  }

  skipAll(): void {
    this.skipTo(-1);
  }

  /** @param index -1 for all that there is, and what follows until the next join point. */
  private skipTo(index: number): void {
    const skipped = this.entries.splice(0, index < 0 ? Infinity : index);
    this.needsJoinPoint ||= index < 0;
    for (const { frame } of skipped) {
      this.bytes -= frame?.payload.length ?? 0;
      if (frame) this.skippedFrames++;
    }
    const pause = skipped.findLast(({ frame }) => !frame);
    if (pause) this.entries.unshift({ ...pause, atMs: performance.now() });
  }
}

function isStart(entry: Waiting | Pause): boolean {
  return !entry.frame || entry.isJoinPoint;
}
