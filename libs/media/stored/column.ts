const PAGE_BITS = 12;
const PAGE_LENGTH = 1 << PAGE_BITS;

interface Page {
  readonly base: number;
  readonly values: Uint8Array | Uint16Array | Uint32Array | Float64Array;
}

/**
 * A growing list of whole numbers. Each page of it is kept as differences from its least value, in the narrowest
 * array that holds them, so a column costs one to four bytes an entry and is never copied as a whole.
 */
export class Column {
  length = 0;
  /** What the sealed pages take in memory. */
  bytes = 0;
  private readonly pages: Page[] = [];
  private open: Float64Array | undefined;

  push(value: number): void {
    const at = this.length++ % PAGE_LENGTH;
    this.open ??= new Float64Array(PAGE_LENGTH);
    this.open[at] = value;
    if (at === PAGE_LENGTH - 1) this.sealPage(this.open);
  }

  /** Comes after the last `push`, and before the first `at`. */
  seal(): void {
    const rest = this.length % PAGE_LENGTH;
    if (this.open && rest > 0) this.sealPage(this.open.subarray(0, rest));
    this.open = undefined;
  }

  at(index: number): number {
    const page = this.pages[index >> PAGE_BITS];
    return page ? page.base + (page.values[index % PAGE_LENGTH] ?? 0) : 0;
  }

  private sealPage(whole: Float64Array): void {
    const [base, top] = boundsOf(whole);
    const values = narrowed(whole, base, top - base);
    this.pages.push({ base, values });
    this.bytes += values.byteLength;
  }
}

// These loops are functions of their own, with one type of array each, so that the first film read is compiled at once.

function boundsOf(whole: Float64Array): [number, number] {
  let least = Infinity;
  let most = -Infinity;
  for (let at = 0; at < whole.length; at++) {
    const value = whole[at] ?? 0;
    if (value < least) least = value;
    if (value > most) most = value;
  }
  return [least, most];
}

const differences = new Uint32Array(PAGE_LENGTH);

function subtract(whole: Float64Array, base: number): void {
  for (let at = 0; at < whole.length; at++) differences[at] = (whole[at] ?? 0) - base;
}

function narrowed(whole: Float64Array, base: number, range: number): Page['values'] {
  if (range >= 2 ** 32) return whole.map((value) => value - base);
  if (range > 0) subtract(whole, base);
  const values = differences.subarray(0, range > 0 ? whole.length : 0);
  return range < 2 ** 8 ? new Uint8Array(values) : range < 2 ** 16 ? new Uint16Array(values) : values.slice();
}

/** The first index below `length` that passes, or `length`. Once one passes, all later ones must. */
export function firstPassing(length: number, passes: (index: number) => boolean): number {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (passes(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}
