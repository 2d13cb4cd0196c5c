import { presentationTimeMs } from '#libs/media/frame';
import type { LivePiece } from './held-frames.js';
import type { Period } from '../segments/reel.js';
import type { SegmentWindow } from './segment-window.js';

/** How an origin's segments are numbered by the edges that came to it from another. */
export interface Splice {
  /** Of the numbering that is carried on. */
  readonly run: string;
  readonly startedAtMs: number;
  /** The origin's number of the first segment that was taken, and when its first frame is shown. */
  readonly from: number;
  readonly fromMs: number;
  /** Added to the origin's. */
  readonly sequences: number;
  readonly ordinals: number;
  readonly clockMs: number;
}

/** What an origin says of its window before it sends any of it. */
export interface Opening {
  readonly run: string;
  readonly startedAtMs: number;
  readonly targetSeconds: number;
  readonly partMs: number;
  /** The segments before this one were there before the link was. */
  readonly nextSequence: number;
  readonly splice?: Splice | undefined;
}

/** A segment that ends this soon after the last one has nothing new. */
const OVERLAP_MS = 250;
/** A new segment whose date is this far in the past shows that the origins' clocks differ. */
const SKEW_MS = 5000;

/**
 * Carries one numbering on from origin to origin. Where it joins depends only on the segments and their dates, so
 * edges that lose one origin for another all choose alike.
 */
export class Splicer {
  /** How the edges that came to this node from another number its segments. New edges are told, and do the same. */
  offered: Splice | undefined;
  private opening: Opening | undefined;
  /** Undefined while the origin's numbers are not known to fit. */
  private mapping: (Splice & { readonly originRun: string }) | undefined;

  constructor(private readonly window: SegmentWindow) {}

  /** The origin's number of the next segment that is needed, for an origin that is already known. */
  get position(): { run: string; sequence: number } | undefined {
    const { mapping, window } = this;
    return mapping && window.isCopy
      ? { run: mapping.originRun, sequence: window.nextSequence - mapping.sequences }
      : undefined;
  }

  open(opening: Opening): void {
    const { window } = this;
    this.opening = opening;
    if (this.position?.run !== opening.run) this.mapping = undefined;
    if (window.segments.length > 0) return;
    window.targetSeconds = opening.targetSeconds;
    if (window.partMs > 0) window.partMs = opening.partMs || window.partMs;
  }

  /** Returns the splice, if the segment made one. */
  addSegment(piece: LivePiece, parts: readonly LivePiece[], startedAtMs: number): Splice | undefined {
    const { window, opening } = this;
    if (!opening) return undefined;
    const position = this.position?.sequence;
    if (position !== undefined && piece.sequence < position) return undefined;
    let splice: Splice | undefined;
    // After a gap the origin's numbers still hold, and are those of the other edges.
    if (position !== undefined && piece.sequence > position) window.retireAll();
    else if (position === undefined || !this.fitsPeriod(piece.period)) {
      const mapping =
        window.segments.length === 0 ? this.begin(piece, opening, startedAtMs) : (splice = this.splice(piece, opening));
      this.mapping = mapping && { ...mapping, originRun: opening.run };
    }
    const { mapping } = this;
    if (!mapping) return undefined;
    const period = this.periodOf(piece.period, mapping);
    const mapped = (each: LivePiece): LivePiece => ({ ...each, period, sequence: piece.sequence + mapping.sequences });
    window.isCopy = true;
    window.append(mapped(piece), parts.map(mapped));
    return splice;
  }

  addPart(piece: LivePiece, index: number): void {
    const { window } = this;
    const { period, nextSequence: sequence } = window;
    const isNext = piece.sequence === this.position?.sequence && index === window.openParts.length;
    if (period && isNext) window.appendPart({ ...piece, period, sequence });
  }

  private fitsPeriod({ ordinal }: Period): boolean {
    return [0, 1].includes(ordinal + (this.mapping?.ordinals ?? NaN) - (this.window.period?.ordinal ?? NaN));
  }

  private begin({ sequence }: LivePiece, { run, splice }: Opening, startedAtMs: number): Splice | undefined {
    if (splice && sequence < splice.from) return undefined;
    const mapping = splice ?? { run, startedAtMs, from: -1, fromMs: 0, sequences: 0, ordinals: 0, clockMs: 0 };
    this.window.run = mapping.run;
    this.window.startedAtMs = mapping.startedAtMs;
    return mapping;
  }

  private splice(piece: LivePiece, opening: Opening): Splice | undefined {
    const { window } = this;
    window.closeParts();
    const last = window.segments.at(-1);
    if (!last || !(piece.frames.find(({ track }) => track.kind === 'video')?.isKeyFrame ?? true)) return undefined;
    const aheadMs = piece.period.dateOffsetMs + piece.endMs - (last.period.dateOffsetMs + last.place.endMs);
    const overlapMs = last.period.clockOffsetMs + last.place.endMs - (piece.period.clockOffsetMs + piece.startMs);
    const isSkewed = piece.sequence >= opening.nextSequence && aheadMs < -SKEW_MS;
    if (aheadMs <= OVERLAP_MS && !isSkewed) return undefined;
    return {
      run: window.run,
      startedAtMs: window.startedAtMs,
      from: piece.sequence,
      fromMs: Math.floor(
        piece.frames.reduce((least, frame) => Math.min(least, presentationTimeMs(frame)), piece.endMs),
      ),
      sequences: window.nextSequence - piece.sequence,
      ordinals: last.period.ordinal + 1 - piece.period.ordinal,
      // In DASH, periods cannot overlap.
      clockMs: Math.max(0, Math.ceil(overlapMs)),
    };
  }

  private periodOf(given: Period, { from, fromMs, sequences, ordinals, clockMs }: Splice): Period {
    const { period } = this.window;
    const ordinal = given.ordinal + ordinals;
    if (period?.ordinal === ordinal) return period;
    return {
      ordinal,
      firstSequence: Math.max(given.firstSequence, from) + sequences,
      tracks: given.tracks,
      startMs: given.firstSequence < from ? fromMs : given.startMs,
      clockOffsetMs: given.clockOffsetMs + clockMs,
      dateOffsetMs: given.dateOffsetMs,
    };
  }
}
