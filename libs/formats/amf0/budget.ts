import { LimitExceeded } from '#libs/media/errors';
import type { AmfValue } from './value.js';

/** One byte can stand for a value, so a message's size alone doesn't bound the memory that its values take. */
const MAX_VALUES = 100_000;
/** What references may add to a message that is written out again without them. */
const MAX_REPEATED_BYTES = 1024 * 1024;

interface Entry {
  readonly value: AmfValue;
  readonly values: number;
  readonly bytes: number;
  readonly levels: number;
}

/** What references point at. An object enters when it is complete, so no value can contain itself. */
export type ObjectTable = (Entry | undefined)[];

/** Holds one message, in both versions of AMF, to the limits. A reference costs as much as what it points at. */
export class Budget {
  private values = 0;
  private names = 0;
  private bytes = 0;
  private repeatedBytes = 0;
  private depth = 0;
  /** The greatest depth within the object that is being read. */
  private deepest = 0;

  constructor(private readonly maxDepth: number) {}

  countValues(count: number): void {
    this.values += count;
    if (this.values > MAX_VALUES) throw new LimitExceeded(`An AMF message is past the limit of ${MAX_VALUES} values.`);
  }

  /** Of a sealed member. Apart from the values, as a message that was read must read again once it is written with such names. */
  countName(): void {
    if (++this.names > MAX_VALUES) throw new LimitExceeded(`An AMF message is past the limit of ${MAX_VALUES} names.`);
  }

  countBytes(count: number): void {
    this.bytes += count;
  }

  repeatBytes(count: number): void {
    this.bytes += count;
    this.repeatedBytes += count;
    if (this.repeatedBytes > MAX_REPEATED_BYTES)
      throw new LimitExceeded(`An AMF message's references are past the limit of ${MAX_REPEATED_BYTES} bytes.`);
  }

  /** Reads an object into a table. @param levels 1 for one that holds other values, and else 0. */
  enter(table: ObjectTable, levels: 0 | 1, read: () => AmfValue): AmfValue {
    const { values, bytes, depth, deepest } = this;
    const index = table.push(undefined) - 1;
    this.deepest = this.depth = this.checked(depth + levels);
    const value = read();
    table[index] = { value, values: this.values - values, bytes: this.bytes - bytes, levels: this.deepest - depth };
    this.depth = depth;
    this.deepest = Math.max(deepest, this.deepest);
    return value;
  }

  recall(table: ObjectTable, index: number): AmfValue {
    const entry = table[index];
    if (!entry) return undefined;
    this.countValues(entry.values);
    this.repeatBytes(entry.bytes);
    this.deepest = Math.max(this.deepest, this.checked(this.depth + entry.levels));
    return entry.value;
  }

  private checked(depth: number): number {
    if (depth > this.maxDepth) throw new LimitExceeded(`AMF values nest past the limit of ${this.maxDepth} levels.`);
    return depth;
  }
}
