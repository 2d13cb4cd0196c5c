import { format, median } from './report.js';

/** The runs of one server, or of one way to set it up. */
export class Runs<Result extends Record<keyof Result, number>> {
  private readonly results: Result[] = [];

  constructor(readonly name: string) {}

  /** Also tells of it, as a benchmark takes minutes. */
  add(result: Result): void {
    const figures = Object.entries<number>(result).map(([name, value]) => `${name} ${format(value)}`);
    console.error(`run ${this.results.push(result)}, ${this.name}: ${figures.join(', ')}`);
  }

  median(figure: keyof Result): number {
    return median(this.all(figure));
  }

  least(figure: keyof Result): number {
    return Math.min(...this.all(figure));
  }

  most(figure: keyof Result): number {
    return Math.max(...this.all(figure));
  }

  private all(figure: keyof Result): number[] {
    return this.results.map((result) => result[figure]);
  }
}

/** Measures each in turn, so that a busy moment doesn't fall on one alone. */
export async function takeTurns<
  Key extends string,
  Entrant extends { readonly name: string },
  Result extends Record<keyof Result, number>,
>(
  count: number,
  entrants: Record<Key, Entrant>,
  measure: (entrant: Entrant) => Promise<Result>,
): Promise<Record<Key, Runs<Result>>> {
  const all = Object.entries<Entrant>(entrants).map(([key, entrant]) => ({
    key,
    entrant,
    runs: new Runs<Result>(entrant.name),
  }));
  for (let run = 0; run < count; run++) {
    for (const { entrant, runs } of all) runs.add(await measure(entrant));
  }
  return Object.fromEntries(all.map(({ key, runs }) => [key, runs])) as Record<Key, Runs<Result>>;
}
