export const STEP_MS = 5000;
/** 15 minutes. */
export const STEPS = 180;

export type Figures = [viewers: number, bytesInPerSecond: number, bytesOutPerSecond: number];
/** The figures of one moment, by a key such as a vhost's id. A key that is left out has zeros. */
export type Moment = [key: string, figures: Figures][];

const WIDTH = 3;

/** Figures for the last steps of the clock. A key takes about 4 kB, and none once it has had only zeros for all of them. */
export class History {
  /** The step that each place in the ring holds. */
  private readonly held = new Array<number>(STEPS).fill(-Infinity);
  private readonly series = new Map<string, { ring: Float64Array; lastStep: number }>();

  get size(): number {
    return this.series.size;
  }

  /** False too for a step whose place a later one has taken. */
  lacks(step: number): boolean {
    return step > (this.held[step % STEPS] ?? Infinity);
  }

  /** Those that are known of the last `STEPS`, the oldest first. */
  stepsUntil(lastStep: number): number[] {
    return this.held.filter((step) => step > lastStep - STEPS && step <= lastStep).sort((a, b) => a - b);
  }

  /** Steps may come in any order, and the first word on each stands. */
  add(step: number, moment: Moment): void {
    if (!this.lacks(step)) return;
    const at = (step % STEPS) * WIDTH;
    this.held[step % STEPS] = step;
    for (const [key, { ring, lastStep }] of this.series) {
      if (lastStep <= step - STEPS) this.series.delete(key);
      else ring.fill(0, at, at + WIDTH);
    }
    for (const [key, figures] of moment) {
      if (!figures.some(Boolean)) continue;
      const { ring, lastStep } = this.series.get(key) ?? { ring: new Float64Array(STEPS * WIDTH), lastStep: step };
      ring.set(figures, at);
      this.series.set(key, { ring, lastStep: Math.max(lastStep, step) });
    }
  }

  figuresAt(step: number, key: string): Figures {
    const [ring, at] = [this.series.get(key)?.ring, (step % STEPS) * WIDTH];
    return [ring?.[at] ?? 0, ring?.[at + 1] ?? 0, ring?.[at + 2] ?? 0];
  }

  /** Undefined for a step that is not held. */
  momentAt(step: number): Moment | undefined {
    if (this.held[step % STEPS] !== step) return undefined;
    return [...this.series.keys()].map((key) => [key, this.figuresAt(step, key)]);
  }
}
