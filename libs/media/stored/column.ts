const PAGE_BITS = 12;
const PAGE_LENGTH = 1 << PAGE_BITS;

interface Page {
  readonly base: number;
  readonly step: number;
  /** How far each value is from `base` plus so many steps. Empty where none is off. */
  readonly errors: Int8Array | Int16Array | Int32Array | Float64Array;
}

/**
 * A growing list of whole numbers, which is never copied as a whole. A page of it costs nothing where its values rise
 * evenly, and else as few bytes an entry as hold their distance from an even rise.
 */
export class Column {
  length = 0;
  /** What the sealed pages take in memory. */
  bytes = 0;
  private readonly pages: Page[] = [];
  private open: Float64Array | undefined;

  push(values: Float64Array): void {
    for (let rest = values; rest.length > 0;) {
      const at = this.length % PAGE_LENGTH;
      const part = rest.subarray(0, PAGE_LENGTH - at);
      if (part.length === PAGE_LENGTH) this.sealPage(part);
      else {
        (this.open ??= new Float64Array(PAGE_LENGTH)).set(part, at);
        if (at + part.length === PAGE_LENGTH) this.sealPage(this.open);
      }
      this.length += part.length;
      rest = rest.subarray(part.length);
    }
  }

  /** Comes after the last `push`, and before the first `at`. */
  seal(): void {
    const rest = this.length % PAGE_LENGTH;
    if (this.open && rest > 0) this.sealPage(this.open.subarray(0, rest));
    this.open = undefined;
  }

  at(index: number): number {
    const page = this.pages[index >> PAGE_BITS];
    const at = index % PAGE_LENGTH;
    return page ? page.base + page.step * at + (page.errors[at] ?? 0) : 0;
  }

  private sealPage(whole: Float64Array): void {
    const base = whole[0] ?? 0;
    const step = Math.round(((whole.at(-1) ?? 0) - base) / Math.max(1, whole.length - 1));
    const largest = findErrors(whole, base, step);
    const Narrowest = largest < 2 ** 7 ? Int8Array : largest < 2 ** 15 ? Int16Array : Int32Array;
    const errors =
      largest < 2 ** 31
        ? new Narrowest(scratch.subarray(0, largest === 0 ? 0 : whole.length))
        : whole.map((value, at) => value - base - step * at);
    this.pages.push({ base, step, errors });
    this.bytes += errors.byteLength;
  }
}

const scratch = new Int32Array(PAGE_LENGTH);

/** Leaves them in `scratch`, and returns the size of the largest. */
function findErrors(whole: Float64Array, base: number, step: number): number {
  let largest = 0;
  for (let at = 0; at < whole.length; at++) {
    const error = (whole[at] ?? 0) - base - step * at;
    scratch[at] = error;
    largest = Math.max(largest, Math.abs(error));
  }
  return largest;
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
