/** Enough to see how deep an encoder reorders. They are held back once, at the start. */
const LEARNING_PICTURES = 8;
const LEARNING_MS = 1000;
/** What x264 and most hardware use. An encoder's first pictures may not show all of its depth. */
const USUAL_DEPTH = 2;
const MAX_DEPTH = 16;
/** No encoder reorders this far, so a longer step is a break in time. */
const BREAK_MS = 2000;

/**
 * Decode times for pictures that come with presentation times alone. They are the presentation times in rising order,
 * as many pictures late as the encoder reorders.
 */
export class DecodeTimes<T> {
  private held: { picture: T; shownMs: number }[] | undefined = [];
  /** Presentation times that have not served as decode times yet, in order. There are as many as the depth. */
  private unused: number[] = [];
  private stepMs = 40;
  private lastShownMs = NaN;
  private lastMs = -Infinity;

  constructor(private readonly emit: (picture: T, decodeTimeMs: number, shownMs: number) => void) {}

  /** @param mayReorder false where the codec's profile rules it out, which saves the wait. */
  push(picture: T, shownMs: number, mayReorder = true): void {
    if (!this.held) return this.pass(picture, shownMs);
    const count = this.held.push({ picture, shownMs });
    if (!mayReorder || count >= LEARNING_PICTURES || shownMs - (this.held[0]?.shownMs ?? 0) >= LEARNING_MS)
      this.flush();
  }

  flush(): void {
    const { held } = this;
    if (!held?.length) return;
    this.held = undefined;
    const times = held.map(({ shownMs }) => shownMs);
    const depth = Math.max(...times.map((time, at) => times.slice(0, at).filter((earlier) => earlier > time).length));
    const sorted = times.toSorted((a, b) => a - b);
    const steps = sorted.map((time, at) => time - (sorted[at - 1] ?? time)).filter((step) => step > 0);
    if (steps.length > 0) this.stepMs = Math.min(...steps);
    this.restart(sorted[0] ?? 0, depth > 0 ? Math.max(depth, USUAL_DEPTH) : 0);
    for (const { picture, shownMs } of held) this.pass(picture, shownMs);
  }

  private pass(picture: T, shownMs: number): void {
    if (Math.abs(shownMs - this.lastShownMs) > BREAK_MS) this.restart(shownMs, this.unused.length);
    this.lastShownMs = shownMs;
    const { unused } = this;
    unused.splice(unused.findLastIndex((time) => time <= shownMs) + 1, 0, shownMs);
    // A picture that is due before the last was decoded shows a greater depth: no time is used up for it.
    const isDeeper = shownMs < this.lastMs - 1 && unused.length <= MAX_DEPTH;
    this.lastMs = Math.max(this.lastMs + 1, isDeeper ? -Infinity : (unused.shift() ?? shownMs));
    this.emit(picture, this.lastMs, shownMs);
  }

  private restart(firstShownMs: number, depth: number): void {
    this.unused = Array.from({ length: depth }, (_, at) => firstShownMs - (depth - at) * this.stepMs);
    this.lastMs = -Infinity;
  }
}
