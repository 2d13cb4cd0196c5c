import { decodeTimeMs, type Frame, payloadBytes, presentationTimeMs } from '#libs/media/frame';
import type { Timed } from '../captions/timed.js';
import type { Pieces } from '../http/delivery.js';
import { pack, type Packing, packingName, type Piece } from '../segments/containers.js';
import { laneIdOf, Memo, type Span, type Stretch } from '../segments/reel.js';

/** A piece of a live window, whose segments all have numbers. */
export type LivePiece = Piece & { readonly sequence: number };

/** A live segment or part. It is packed into a container when someone first asks for that, and the bytes are kept. */
export class HeldFrames implements Stretch {
  private readonly memo = new Memo();

  constructor(readonly piece: LivePiece) {}

  get startMs(): number {
    return this.piece.startMs;
  }

  get durationMs(): number {
    return this.piece.endMs - this.piece.startMs;
  }

  get isIndependent(): boolean {
    return this.piece.frames.find(({ track }) => track.kind === 'video')?.isKeyFrame ?? true;
  }

  span(laneId: string): Span | undefined {
    return this.memo.of(laneId, () => spanOf(this.piece.frames, laneId, this.piece.endMs));
  }

  timed(): Promise<Timed | undefined> {
    return Promise.resolve(this.piece.timed);
  }

  pieces(packing: Packing): Pieces {
    return [(): Buffer => this.memo.of(packingName(packing), () => pack(packing, this.piece))];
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
