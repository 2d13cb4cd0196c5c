import type { Allocate } from '#libs/codecs/bytes';
import { decodeTimeMs, type Frame, payloadBytes, presentationTimeMs } from '#libs/media/frame';
import type { Timed } from '../captions/timed.js';
import type { Pieces } from '../http/delivery.js';
import { pack, type Packing, packingName, type Piece } from '../segments/containers.js';
import { laneIdOf, Memo, type Span, type Stretch } from '../segments/reel.js';

/** A piece of a live window, whose segments all have numbers. */
export type LivePiece = Piece & { readonly sequence: number };

/** An array of frames is one, and so is a `CompactFrames`. */
interface FrameSource {
  slice(from: number, to: number): readonly Frame[];
}

/**
 * A live segment or part. It is packed into a container only when someone asks for that. As with files, the bytes are
 * kept from the second request on, so a stream that one CDN fetches is not held twice.
 */
export class HeldFrames implements Stretch {
  readonly place: Omit<LivePiece, 'frames'>;
  readonly isIndependent: boolean;
  readonly frameCount: number;
  private source: FrameSource;
  private from = 0;
  private readonly memo = new Memo();
  private readonly asked = new Set<string>();

  constructor({ frames, ...place }: LivePiece) {
    this.place = place;
    this.isIndependent = frames.find(({ track }) => track.kind === 'video')?.isKeyFrame ?? true;
    this.frameCount = frames.length;
    this.source = frames;
  }

  get startMs(): number {
    return this.place.startMs;
  }

  get durationMs(): number {
    return this.place.endMs - this.place.startMs;
  }

  read(): LivePiece {
    return { ...this.place, frames: this.source.slice(this.from, this.from + this.frameCount) };
  }

  /** Lets its own frames go, for equal ones that start at `from` in `source`. */
  moveTo(source: FrameSource, from: number): void {
    [this.source, this.from] = [source, from];
  }

  span(laneId: string): Span | undefined {
    return this.memo.of(laneId, () => spanOf(this.read().frames, laneId, this.place.endMs));
  }

  timed(): Promise<Timed | undefined> {
    return Promise.resolve(this.place.timed);
  }

  pieces(packing: Packing): Pieces {
    return [(allocate): Buffer => this.packed(packing, allocate)];
  }

  private packed(packing: Packing, allocate: Allocate): Buffer {
    const name = packingName(packing);
    if (this.asked.has(name)) return this.memo.of(name, () => pack(packing, this.read()));
    this.asked.add(name);
    return pack(packing, this.read(), allocate);
  }
}

/** @param endMs stands in for the end of a last frame that doesn't know its length. */
export function spanOf(all: readonly Frame[], laneId: string, endMs: number): Span | undefined {
  const frames = all.filter(({ track }) => laneIdOf(track.kind) === laneId);
  const [first, last] = [frames[0], frames.at(-1)];
  if (!first || !last) return undefined;
  const startMs = first.isKeyFrame ? presentationTimeMs(first) : Math.min(...frames.map(presentationTimeMs));
  const decodedUntilMs = last.duration > 0 ? decodeTimeMs({ ...last, dts: last.dts + last.duration }) : endMs;
  return {
    startMs,
    endMs: startMs + Math.max(1, decodedUntilMs - decodeTimeMs(first)),
    bytes: payloadBytes(frames),
    frames: frames.length,
  };
}
