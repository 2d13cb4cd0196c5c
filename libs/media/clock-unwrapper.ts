/** Turns readings of a wrapping clock into a line. One instance serves all tracks, as each crosses at its own moment. */
export class ClockUnwrapper {
  private reference: number | undefined;

  constructor(private readonly period: number) {}

  /**
   * Gives the value nearest to the last one that equals `reading`, modulo the period.
   * @param isReliable false for a reading that may be arbitrary, which then has no say in later ones.
   */
  unwrap(reading: number, isReliable = true): number {
    const turns = this.reference === undefined ? 0 : Math.round((this.reference - reading) / this.period);
    const value = reading + turns * this.period;
    if (isReliable) this.reference = value;
    return value;
  }
}
