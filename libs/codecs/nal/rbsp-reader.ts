import { MalformedInput } from '#libs/media/errors';
import { BitReader } from '../bit-reader.js';

/**
 * Reads a NAL unit where it lies, stepping over emulation prevention bytes (ITU-T H.264, 7.4.1) as it meets them.
 * `position` counts the bits as stored, so it includes those bytes.
 */
export class RbspReader extends BitReader {
  constructor(
    private readonly unit: Buffer,
    private readonly structure: string,
  ) {
    super(unit, structure);
  }

  override bits(count: number): number {
    let value = 0;
    for (let left = count; left > 0; left--) {
      const at = this.advance(1);
      value = value * 2 + ((this.unit.readUInt8(at >> 3) >> (7 - (at & 7))) & 1);
    }
    return value;
  }

  /** Always a copy. */
  override take(count: number): Buffer {
    const bytes: number[] = [];
    for (let left = count; left > 0; left -= 8) bytes.push(this.bits(Math.min(left, 8)) << Math.max(8 - left, 0));
    return Buffer.from(bytes);
  }

  override skip(count: number): number {
    const start = this.position;
    for (let left = count; left > 0;) {
      const step = Math.min(left, 8 - (this.position & 7));
      this.advance(step);
      left -= step;
    }
    return start;
  }

  /** ue(v), for a count, a width or an id: whatever later work depends on. */
  golombUpTo(max: number, field: string): number {
    const value = this.unsignedGolomb();
    if (value > max) throw this.fault(`gives ${field} as ${value}, past the limit of ${max}`);
    return value;
  }

  /** ue(v) or se(v): the two take the same bits. */
  skipGolombs(count: number): void {
    for (let left = count; left > 0; left--) this.unsignedGolomb();
  }

  /** @param complaint finishes a sentence about what is being read. */
  fault(complaint: string): MalformedInput {
    return new MalformedInput(`The ${this.structure} ${complaint}.`);
  }

  /** Passes bits that lie within one byte, and returns where they start. */
  private advance(count: number): number {
    const { unit, position } = this;
    const at = position >> 3;
    if (unit[at] === 3 && unit[at - 1] === 0 && unit[at - 2] === 0) super.skip(8);
    return super.skip(count);
  }
}

/** The width of a u(v) field that picks one of `count` things: Ceil(Log2(count)). */
export function indexBits(count: number): number {
  return count > 1 ? 32 - Math.clz32(count - 1) : 0;
}
