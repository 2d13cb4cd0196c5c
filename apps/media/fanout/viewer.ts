import { totalLength } from '#libs/codecs/bytes';
import type { Connection } from '../gate/connection.js';
import type { Refusal } from '../gate/refusal.js';
import type { Outlet } from './outlet.js';
import type { QueueLimit } from './queue-limit.js';

/** A queue this short is the protocol's own replies, or the tail of a write: the viewer is keeping up. */
const CAUGHT_UP_BYTES = 16 * 1024;

/** One receiver's place in a broadcast. Its queue is the outlet's own, and holds only buffers that all viewers share. */
export class Viewer {
  /** `waiting` for a join point: before the first frame, after a pause, or after falling behind. */
  state: 'waiting' | 'playing' | 'paused' = 'waiting';
  hasOpened = false;
  /** The part of the unflushed batch that came to this viewer with its backlog. */
  alreadySentBytes = 0;
  private idleSinceMs: number | undefined;
  private hasFallenBehind = false;
  /** The first group of pictures doesn't count against the queue's limit. */
  private allowanceBytes = 0;
  /** When its queue was last found empty, or else the time of its first batch. */
  private emptyAtMs: number | undefined;

  constructor(
    private readonly outlet: Outlet,
    readonly connection: Connection,
    /** Called when the stream is over, or with a refusal when nothing of it can be carried. */
    readonly onEnd: (wasPublished: boolean, refusal?: Refusal) => void,
  ) {}

  get isCaughtUp(): boolean {
    return this.outlet.writableLength <= CAUGHT_UP_BYTES;
  }

  /** Sends what a viewer needs to begin, in one system call. */
  start(pieces: readonly Buffer[]): void {
    this.outlet.cork?.();
    for (const piece of pieces) this.write(piece);
    this.outlet.uncork?.();
    this.noteQueue();
    this.allowanceBytes = totalLength(pieces) + CAUGHT_UP_BYTES;
    this.emptyAtMs = undefined;
    this.state = 'playing';
    this.hasOpened = true;
    this.idleSinceMs = undefined;
  }

  /** Sends the batch, unless that would take the queue past its limit: then the viewer skips to a later join point. */
  continue(batch: Buffer, limit: QueueLimit): void {
    const queuedBytes = this.outlet.writableLength;
    this.emptyAtMs ??= limit.atMs;
    if (queuedBytes === 0) {
      this.emptyAtMs = limit.atMs;
      this.allowanceBytes = 0;
    } else if (queuedBytes + batch.length > limit.bytesFor(this.emptyAtMs) + this.allowanceBytes) {
      return this.fallBehind(limit);
    }
    this.write(batch);
  }

  write(bytes: Buffer): void {
    if (bytes.length === 0) return;
    this.connection.bytesOut += bytes.length;
    this.outlet.write(bytes);
    this.noteQueue();
  }

  /** Lets go of a viewer that has taken no media for too long, because it is paused or can't empty its queue. */
  review(nowMs: number, idleSeconds: number): void {
    this.noteQueue();
    const isIdle = this.state === 'paused' || (this.state === 'waiting' && !this.isCaughtUp);
    this.idleSinceMs = isIdle ? (this.idleSinceMs ?? nowMs) : undefined;
    if (nowMs - (this.idleSinceMs ?? nowMs) <= idleSeconds * 1000) return;
    if (this.isCaughtUp) return this.connection.disconnect(`It stayed paused past the limit of ${idleSeconds} s.`);
    this.connection.release(`It read too slowly to catch up within the limit of ${idleSeconds} s.`);
    // A reset also frees what the kernel holds for it.
    if (!this.outlet.destroyed) this.outlet.resetAndDestroy();
  }

  /** A socket that fails forgets its queue, which then must not count as delivered. */
  private noteQueue(): void {
    if (!this.outlet.destroyed) this.connection.queuedBytes = this.outlet.writableLength;
  }

  private fallBehind(limit: QueueLimit): void {
    this.state = 'waiting';
    if (!this.hasFallenBehind)
      this.connection.log('warn', `A viewer's queue is at its limit of ${limit.words}. It skips to a key frame.`);
    this.hasFallenBehind = true;
  }
}
