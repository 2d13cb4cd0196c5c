import { elementaryStreamOf } from '#libs/formats/mpegts/elementary-stream';
import type { Frame } from '#libs/media/frame';
import type { StreamDescription } from '#libs/media/track';
import type { StreamAddress } from '../gate/stream-address.js';
import type { LiveStream, StreamReader } from '../hub/live-stream.js';
import type { HeldFrames } from '../packetizer/held-frames.js';
import type { LiveSegment } from '../packetizer/live-segment.js';
import type { Packetizer } from '../packetizer/packetizer.js';
import type { Packetizers } from '../packetizer/packetizers.js';
import type { WindowListener } from '../packetizer/segment-window.js';
import type { Piece } from '../segments/containers.js';
import { type FeedMessage, type FeedWish, type FRAME_ROLES, MAX_HELD, type SentPiece } from './feed-messages.js';
import { TrackSlots } from './track-slots.js';

/** Where a mirror stands that has had some of a window. */
export interface Position {
  readonly run: string;
  readonly sequence: number;
}

/**
 * Sends a stream to another process: its frames as they come, and where they were cut into segments. A segment only
 * names frames that have gone ahead, so it adds next to nothing, and every copy packs the very same bytes.
 */
export class Feed implements StreamReader, WindowListener {
  onBatchEnd?: () => void;
  private readonly slots: TrackSlots;
  /** The frames that the other end keeps, by their numbers, which rise. */
  private readonly held = new Map<Frame, number>();
  private heldBytes = 0;
  private numbered = 0;
  /** A frame from before the last segment that is not in the next will be in none. */
  private staleBelow = 0;
  private stream: LiveStream | undefined;
  private packetizer: Packetizer | undefined;
  private described: StreamDescription | undefined;

  constructor(
    private readonly address: StreamAddress,
    private readonly packetizers: Pick<Packetizers, 'find'>,
    private readonly send: (message: FeedMessage, body?: Buffer) => void,
    /** Left out for a worker, which numbers segments just as its main process does. */
    private readonly edge?: { readonly position?: Position | undefined },
  ) {
    this.slots = new TrackSlots(send);
  }

  follow(stream: LiveStream): void {
    this.stream = stream;
    stream.addReader(this);
    if (!stream.wasPublished) return;
    this.describe(stream);
    for (const frame of stream.cache.frames) this.sendFrame(frame, 'cached');
    if (!stream.isPublishing) this.onPause();
  }

  /** Tells of a publisher that has yet to send its first frame. */
  refresh(): void {
    if (this.stream?.isPublishing) this.describe(this.stream);
  }

  /** For a stream that is over, and whose last viewers have yet to finish. */
  sendRemains(): void {
    this.openWindow(this.packetizers.find(this.address));
    this.onEnd();
  }

  /** @param isTrusted whether the other end may have a say in what further edges are told. */
  grant(wish: FeedWish, isTrusted: boolean): void {
    const { packetizer } = this;
    if (wish.type === 'watch') packetizer?.watch(wish.partMs);
    else if (packetizer && isTrusted) packetizer.splicer.offered = wish.splice;
  }

  close(): void {
    this.packetizer?.window.listeners.delete(this);
    this.stream?.removeReader(this);
  }

  onFrame(frame: Frame, isJoinPoint: boolean): void {
    if (this.stream) this.describe(this.stream);
    this.sendFrame(frame, isJoinPoint ? 'join' : 'live');
    if (this.held.size > MAX_HELD.frames / 2 || this.heldBytes > MAX_HELD.bytes / 2) this.forget(this.numbered);
  }

  onPause(): void {
    // Its publisher may have sent nothing at all.
    if (this.stream && !this.described) this.describe(this.stream);
    this.described = undefined;
    this.send({ type: 'pause' });
  }

  onEnd(): void {
    this.packetizer?.window.listeners.delete(this);
    this.send({ type: 'end' });
  }

  onPart(part: HeldFrames, index: number): void {
    const piece = part.read();
    this.send({ type: 'part', sequence: piece.sequence, index, piece: this.pieceOf(piece) });
  }

  onSegment(segment: LiveSegment): void {
    const { sequence, period } = segment;
    const { whole, parts } = segment.readWithParts();
    const [piece, sentParts] = [this.pieceOf(whole), parts.map((part) => this.pieceOf(part))];
    const tracks = [...period.tracks.values()].map((track) => this.slots.of(track));
    const startedAtMs = this.packetizer?.window.startedAtMs ?? 0;
    this.send({ type: 'segment', sequence, startedAtMs, piece, parts: sentParts, period: { ...period, tracks } });
    for (const frame of whole.frames) if (this.held.delete(frame)) this.heldBytes -= frame.payload.length;
    this.forget(this.staleBelow);
    this.staleBelow = piece.frames.reduce((least, number) => Math.min(least, number));
  }

  private describe({ description }: LiveStream): void {
    if (description !== this.described) {
      const { video, audio, metadata } = (this.described = description);
      const tracks = [video, audio].flatMap((track) => (track ? this.slots.of(track) : []));
      this.send({ type: 'describe', tracks, metadata });
    }
    const packetizer = this.packetizers.find(this.address);
    if (packetizer !== this.packetizer && packetizer?.endedAtMs === undefined) this.openWindow(packetizer);
  }

  private openWindow(packetizer: Packetizer | undefined): void {
    this.packetizer?.window.listeners.delete(this);
    this.packetizer = packetizer;
    if (!packetizer) return this.forget(this.numbered);
    const { window, splicer, partMs } = packetizer;
    const { run, startedAtMs, targetSeconds, nextSequence, hasEnded } = window;
    this.send({
      type: 'window',
      run,
      startedAtMs,
      targetSeconds,
      nextSequence,
      partMs,
      hasEnded,
      splice: this.edge && splicer.offered,
    });
    const first = this.edge?.position?.run === run ? this.edge.position.sequence : 0;
    for (const segment of window.kept) if (segment.sequence >= first) this.onSegment(segment);
    window.openParts.forEach((part, index) => this.onPart(part, index));
    window.listeners.add(this);
  }

  private pieceOf({ frames, timed, startMs, endMs, decodeLeadMs, earlierDecodeLeadMs }: Piece): SentPiece {
    const numbers = frames.map((frame) => this.held.get(frame) ?? this.sendFrame(frame, 'past') ?? 0);
    return { frames: numbers, timed, startMs, endMs, decodeLeadMs, earlierDecodeLeadMs };
  }

  private sendFrame(frame: Frame, role: (typeof FRAME_ROLES)[number]): number | undefined {
    const { track, dts, pts, duration, isKeyFrame: isKey, payload } = frame;
    const isKept =
      role === 'past' ||
      (this.packetizer && track.kind !== 'data' && !this.held.has(frame) && elementaryStreamOf(track));
    const number = isKept ? this.numbered++ : undefined;
    if (number !== undefined) {
      this.held.set(frame, number);
      this.heldBytes += payload.length;
    }
    this.send({ type: 'frame', slot: this.slots.of(track), dts, pts, duration, isKey, role, number }, payload);
    return number;
  }

  private forget(below: number): void {
    const { size } = this.held;
    for (const [frame, number] of this.held) {
      if (number >= below) break;
      this.held.delete(frame);
      this.heldBytes -= frame.payload.length;
    }
    if (this.held.size < size) this.send({ type: 'forget', below });
  }
}
