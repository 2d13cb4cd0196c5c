import { LimitExceeded, MalformedInput } from '#libs/media/errors';
import { decodeTimeMs, type Frame, MAX_FRAME_BYTES, presentationTimeMs } from '#libs/media/frame';
import type { MediaTrack, Metadata, Track } from '#libs/media/track';
import { timedBytes } from '../captions/timed.js';
import type { Packetizer } from '../packetizer/packetizer.js';
import type { Packetizers } from '../packetizer/packetizers.js';
import type { LivePiece } from '../packetizer/held-frames.js';
import { laneIdOf, type Period } from '../segments/reel.js';
import type { CopySink } from './copy-sink.js';
import { type FeedMessage, type FeedWish, fromSentTrack, MAX_HELD, type SentPiece } from './feed-messages.js';

type Message<Type extends FeedMessage['type']> = Extract<FeedMessage, { type: Type }>;

/** The other end of a `Feed`: frames go to the hub, and segments to the stream's window as they were cut. */
export class Mirror {
  private readonly tracks: Track[] = [];
  private readonly held = new Map<number, Frame>();
  private heldBytes = 0;
  /** Of the parts that are not in a segment yet. */
  private openBytes = 0;
  private declared: readonly MediaTrack[] = [];
  private packetizer: Packetizer | undefined;
  private isOver = false;
  /** Whether a group of pictures that was under way is to be left out, should one come, or is being left out. */
  private skipping: 'cached' | 'group' | undefined;

  constructor(
    private readonly sink: CopySink,
    private readonly packetizers: Packetizers,
    private readonly wish: (wish: FeedWish) => void,
  ) {}

  receive(message: FeedMessage, body: Buffer): void {
    switch (message.type) {
      case 'track':
        return void (this.tracks[message.slot] = fromSentTrack(message.track));
      case 'describe':
        return this.describe(message);
      case 'frame':
        return this.takeFrame(message, body);
      case 'forget':
        return this.release([...this.held.keys()].filter((number) => number < message.below));
      case 'window':
        return this.openWindow(message);
      case 'part':
        return this.takePart(message);
      case 'segment':
        return this.takeSegment(message);
      case 'pause':
        this.declared = [];
        return this.sink.close();
      case 'end':
        return this.isOver ? this.packetizer?.onEnd() : undefined;
    }
  }

  private describe({ tracks: slots, metadata }: Message<'describe'>): void {
    const tracks = this.mediaTracks(slots);
    if (!this.sink.publication) this.skipping = this.sink.wouldDelayViewers(this.packetizers) ? 'cached' : undefined;
    const publication = this.sink.open();
    for (const track of tracks) if (!this.declared.includes(track)) publication.declareTrack(track);
    this.declared = tracks;
    // JSON has no NaN, which an encoder may well have sent.
    publication.setMetadata(
      Object.fromEntries(Object.entries(metadata).filter(([, value]) => value !== null)) as Metadata,
    );
  }

  private takeFrame(
    { slot, dts, pts, duration, isKey: isKeyFrame, role, number }: Message<'frame'>,
    payload: Buffer,
  ): void {
    const track = this.tracks[slot];
    if (!track || payload.length > MAX_FRAME_BYTES) throw malformed('a frame that cannot be played');
    const frame = { track, dts, pts, duration, isKeyFrame, payload };
    if (number !== undefined) {
      this.held.set(number, frame);
      this.heldBytes += payload.length;
      if (this.held.size > MAX_HELD.frames || this.heldBytes > MAX_HELD.bytes) throw overfull();
    }
    if (role === 'past') return;
    if (this.skipping === 'cached' && role === 'cached') this.skipping = 'group';
    else if (this.skipping === 'cached' || role === 'join') this.skipping = undefined;
    if (this.skipping) return this.sink.passOver();
    const timeMs = decodeTimeMs(frame);
    const compositionOffsetMs = presentationTimeMs(frame) - timeMs;
    this.sink.writeFrame({ track, decodeTimeMs: timeMs, compositionOffsetMs, duration, isKeyFrame, payload });
  }

  private openWindow(opening: Message<'window'>): void {
    const { packetizers, sink } = this;
    this.isOver = opening.hasEnded;
    const found = this.isOver ? packetizers.revive(sink.address) : packetizers.find(sink.address);
    const packetizer = (this.packetizer = found?.endedAtMs === undefined ? found : undefined);
    if (!packetizer) return;
    packetizer.splicer.open(opening);
    packetizer.partMs = opening.partMs || packetizer.partMs;
    packetizer.onWatched = (partMs): void => this.wish({ type: 'watch', partMs });
    if (packetizer.watchedPartMs !== undefined) packetizer.onWatched(packetizer.watchedPartMs);
  }

  private takePart({ sequence, index, piece }: Message<'part'>): void {
    const period = this.live?.window.period;
    if (!period) return;
    const part = this.pieceOf(piece, sequence, period);
    this.openBytes += part.frames.reduce((total, { payload }) => total + payload.length + 1, timedBytes(part.timed));
    if (this.openBytes > MAX_HELD.bytes) throw overfull();
    this.live.splicer.addPart(part, index);
  }

  private takeSegment({ sequence, startedAtMs, piece, parts, period: given }: Message<'segment'>): void {
    const tracks = new Map(this.mediaTracks(given.tracks).map((track) => [laneIdOf(track.kind), track]));
    const period = { ...given, tracks };
    const pieceOf = (each: SentPiece): LivePiece => this.pieceOf(each, sequence, period);
    const splice = this.live?.splicer.addSegment(pieceOf(piece), parts.map(pieceOf), startedAtMs);
    if (splice) this.wish({ type: 'spliced', splice });
    this.openBytes = 0;
    this.release(piece.frames);
  }

  /** A snapshot may end it at any time. */
  private get live(): Packetizer | undefined {
    return this.packetizer?.endedAtMs === undefined ? this.packetizer : undefined;
  }

  private pieceOf(piece: SentPiece, sequence: number, period: Period): LivePiece {
    const frames = [...new Set(piece.frames)].map((number) => {
      const frame = this.held.get(number);
      if (!frame) throw malformed('a segment with a frame that never came');
      return frame;
    });
    return { ...piece, frames, sequence, period };
  }

  private mediaTracks(slots: readonly number[]): MediaTrack[] {
    return slots.map((slot) => {
      const track = this.tracks[slot];
      if (!track || track.kind === 'data') throw malformed('a track that it never described');
      return track;
    });
  }

  private release(numbers: readonly number[]): void {
    for (const number of numbers) {
      this.heldBytes -= this.held.get(number)?.payload.length ?? 0;
      this.held.delete(number);
    }
  }
}

function malformed(what: string): MalformedInput {
  return new MalformedInput(`The origin sent ${what}.`);
}

function overfull(): LimitExceeded {
  return new LimitExceeded(
    `The origin sent more than the limit of ${MAX_HELD.bytes} bytes, or ${MAX_HELD.frames} frames, for one segment.`,
  );
}
