import type { PictureHeader } from './syntax.js';

/** A transport must stamp a picture every 0.7 s, so the bit stream's own count has broken if it says more than this. */
const MAX_UNSTAMPED_MS = 10_000;

/** The times that a transport gives a picture. RTP has no decode times. */
export interface Stamp {
  readonly shownMs: number;
  readonly decodeTimeMs?: number;
}

/** Gives times to the pictures that a transport has not stamped, from the last one that it has. */
export class PictureTimes {
  private anchor: { shownMs: number; clockMs: number } | undefined;
  private lastReferenceMs = 0;
  /** Whether an I or P picture is decoded as the one before it is shown. Undefined where the transport doesn't tell. */
  private isDelayed: boolean | undefined;

  /** Undefined while there is nothing to count from. */
  of({ type, clockMs }: PictureHeader, given: Stamp | undefined): Stamp | undefined {
    const stamp = given ?? this.infer(type, clockMs);
    if (given) this.anchor = { shownMs: given.shownMs, clockMs };
    if (stamp && type !== 'B') {
      this.lastReferenceMs = stamp.shownMs;
      if (given?.decodeTimeMs !== undefined) this.isDelayed = given.decodeTimeMs < given.shownMs;
    }
    return stamp;
  }

  /** The count can't be followed across a loss. */
  lose(): void {
    this.anchor = undefined;
  }

  private infer(type: PictureHeader['type'], clockMs: number): Stamp | undefined {
    const { anchor, isDelayed } = this;
    if (!anchor || Math.abs(clockMs - anchor.clockMs) > MAX_UNSTAMPED_MS) return undefined;
    const shownMs = anchor.shownMs + clockMs - anchor.clockMs;
    if (isDelayed === undefined) return { shownMs };
    return { shownMs, decodeTimeMs: isDelayed && type !== 'B' ? Math.min(this.lastReferenceMs, shownMs) : shownMs };
  }
}
