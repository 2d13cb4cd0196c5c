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
    let [base, top] = [Infinity, -Infinity];
    for (let at = 0; at < whole.length; at++) {
      base = Math.min(base, whole[at] ?? 0);
      top = Math.max(top, whole[at] ?? 0);
    }
    for (let at = 0; at < whole.length; at++) whole[at] = (whole[at] ?? 0) - base;
    const range = top - base;
    const Values =
      range < 2 ** 8 ? Uint8Array : range < 2 ** 16 ? Uint16Array : range < 2 ** 32 ? Uint32Array : Float64Array;
    const values = new Values(range === 0 ? 0 : whole.length);
    if (range > 0) values.set(whole);
    this.pages.push({ base, values });
    this.bytes += values.byteLength;
  }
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
