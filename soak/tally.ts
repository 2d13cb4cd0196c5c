/** Counts by name. */
export class Tally {
  private readonly counts = new Map<string, number>();

  get names(): string[] {
    return [...this.counts.keys()].sort();
  }

  get total(): number {
    return [...this.counts.values()].reduce((total, count) => total + count, 0);
  }

  add(name: string, count = 1): void {
    this.counts.set(name, this.of(name) + count);
  }

  of(name: string): number {
    return this.counts.get(name) ?? 0;
  }
}
