import { totalLength } from '#libs/codecs/bytes';
import { decodeTimeMs, type Frame } from '#libs/media/frame';
import type { StreamDescription } from '#libs/media/track';
import type { Limits } from '#libs/runtime/limits';
import type { Refusal } from '../gate/refusal.js';
import type { LiveStream, StreamReader } from '../hub/live-stream.js';
import { Backlog } from './backlog.js';
import { Batch } from './batch.js';
import { leaveOut } from './codecs.js';
import { QueueLimit } from './queue-limit.js';
import type { Viewer } from './viewer.js';
import type { WireFormat } from './wire-format.js';

/** A burst is flushed early at this size, so that a batch stays small beside a viewer's queue. */
const MAX_BATCH_BYTES = 512 * 1024;
const REVIEW_INTERVAL_MS = 1000;
/** Well inside the 30 s after which librtmp gives up on a silent server. */
const KEEP_ALIVE_MS = 10_000;

/**
 * One stream in one format. Frames are serialised once into a batch, and each flush writes that one buffer to
 * every viewer: a viewer costs one system call a flush, and no copy, timer or promise.
 */
export class Broadcast implements StreamReader {
  private readonly viewers = new Set<Viewer>();
  private readonly backlog: Backlog;
  private readonly queueLimit: QueueLimit;
  private readonly reviewTimer = setInterval(() => this.review(), REVIEW_INTERVAL_MS);
  /** What playing viewers have been told. */
  private described: StreamDescription;
  private batch: Batch | undefined;
  private flushTimer: NodeJS.Timeout | undefined;
  private lastSentAtMs = performance.now();
  private lastVideoMs = 0;

  constructor(
    private readonly stream: LiveStream,
    readonly format: WireFormat,
    private readonly limits: Limits,
    private readonly onClose: () => void,
  ) {
    this.backlog = new Backlog(stream, format);
    this.queueLimit = new QueueLimit(limits);
    this.described = stream.description;
    stream.addReader(this);
  }

  /** Starts a viewer, or one that had paused, from the cached group of pictures or else the next join point. */
  play(viewer: Viewer): void {
    this.viewers.add(viewer);
    viewer.state = 'waiting';
    const pieces = this.stream.properties.instantOn && viewer.isCaughtUp ? this.backlog.read() : [];
    if (pieces.length === 0) return;
    this.start(viewer, this.stream.description, pieces);
    viewer.alreadySentBytes = this.batch?.bytes ?? 0;
  }

  remove(viewer: Viewer): void {
    if (this.viewers.delete(viewer) && this.viewers.size === 0) this.close();
  }

  onFrame(frame: Frame, isJoinPoint: boolean): void {
    const { description, properties } = this.stream;
    if (description !== this.described && this.format.isOutdated?.(description)) {
      this.flush();
      return this.onEnd();
    }
    const refusal = this.format.codecs && leaveOut(this.format.codecs, this.stream, frame.track);
    if (refusal) {
      this.flush();
      return this.onEnd(refusal);
    }
    if (!this.batch) this.flushTimer = setTimeout(() => this.flush(), properties.flushInterval);
    const batch = (this.batch ??= new Batch());
    if (description !== this.described) batch.add(this.format.describe(description, this.described, frame));
    this.described = description;
    if (isJoinPoint) batch.joinPoint ??= { offset: batch.bytes, frame, description };
    batch.add(this.format.frame(frame));

    if (frame.track.kind === 'video') {
      if (frame.isKeyFrame) this.backlog.release();
      const frameMs = decodeTimeMs(frame) - this.lastVideoMs;
      this.lastVideoMs += frameMs;
      // If the next picture will miss this batch anyway, waiting for the timer would only add delay.
      if (performance.now() + frameMs > batch.startedAtMs + properties.flushInterval) return this.flush();
    }
    if (batch.bytes >= MAX_BATCH_BYTES) this.flush();
  }

  onBatchEnd(): void {
    this.flush();
  }

  onPause(): void {
    this.flush();
    this.backlog.release();
  }

  onEnd(refusal?: Refusal): void {
    const viewers = [...this.viewers];
    this.viewers.clear();
    this.close();
    for (const viewer of viewers) viewer.onEnd(this.stream.wasPublished, refusal);
  }

  flush(): void {
    const { batch } = this;
    if (!batch) return;
    this.batch = undefined;
    clearTimeout(this.flushTimer);
    this.lastSentAtMs = performance.now();
    const bytes = batch.toBuffer();
    this.queueLimit.add(bytes.length, this.lastSentAtMs);

    const { joinPoint } = batch;
    const whole = this.format.envelope ? Buffer.concat(this.enveloped([bytes])) : bytes;
    let entry: Buffer[] | undefined;
    for (const viewer of this.viewers) {
      if (viewer.state === 'playing') {
        const { alreadySentBytes } = viewer;
        viewer.alreadySentBytes = 0;
        if (alreadySentBytes === 0) viewer.continue(whole, this.queueLimit);
        else for (const piece of this.enveloped([bytes.subarray(alreadySentBytes)])) viewer.write(piece);
      } else if (joinPoint && viewer.state === 'waiting' && viewer.isCaughtUp) {
        const { description, frame, offset } = joinPoint;
        entry ??= [Buffer.concat(this.format.describe(description, undefined, frame)), bytes.subarray(offset)];
        this.start(viewer, description, entry);
        viewer.alreadySentBytes = 0;
      }
    }
  }

  private start(viewer: Viewer, description: StreamDescription, pieces: readonly Buffer[]): void {
    const opening = viewer.hasOpened ? undefined : this.format.opening?.(description);
    viewer.start(this.enveloped(opening ? [opening, ...pieces] : pieces));
  }

  private enveloped(pieces: readonly Buffer[]): readonly Buffer[] {
    const length = totalLength(pieces);
    const envelope = length > 0 ? this.format.envelope?.(length) : undefined;
    return envelope ? [envelope[0], ...pieces, envelope[1]] : pieces;
  }

  private review(): void {
    const nowMs = performance.now();
    const keepAlive = nowMs - this.lastSentAtMs > KEEP_ALIVE_MS ? this.format.keepAlive : undefined;
    const idleSeconds = this.stream.address.application.vhost.idleSeconds(this.limits);
    if (keepAlive) this.lastSentAtMs = nowMs;
    for (const viewer of this.viewers) {
      if (keepAlive && viewer.isCaughtUp) viewer.write(keepAlive);
      viewer.review(nowMs, idleSeconds);
    }
  }

  private close(): void {
    clearTimeout(this.flushTimer);
    clearInterval(this.reviewTimer);
    this.onClose();
    this.stream.removeReader(this);
  }
}
