import { createHash } from 'node:crypto';

/** Seeded choices. Each actor has dice of its own, so that none's schedule depends on how fast the others run. */
export class Dice {
  private throws = 0;

  constructor(private readonly seed: string) {}

  fork(name: string | number): Dice {
    return new Dice(`${this.seed}/${name}`);
  }

  /** A whole number, with both ends included. */
  between(low: number, high: number): number {
    const digest = createHash('sha256').update(`${this.seed} ${this.throws++}`).digest();
    return low + (digest.readUInt32BE() % (high - low + 1));
  }

  pick<T>(choices: readonly T[]): T {
    const choice = choices[this.between(0, choices.length - 1)];
    if (choice === undefined) throw new Error('There is nothing to pick from.');
    return choice;
  }

  /** Deals for ever, and every card once before any comes again. */
  deck<T>(cards: readonly T[]): () => T {
    let left: T[] = [];
    return () => {
      if (left.length === 0) left = [...cards];
      const card = this.pick(left);
      left.splice(left.indexOf(card), 1);
      return card;
    };
  }
}
