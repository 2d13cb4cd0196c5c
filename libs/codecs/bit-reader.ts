import { MalformedInput } from '#libs/media/errors';

/** Reads bit fields, most significant bit first. */
export class BitReader {
  position = 0;

  /** @param subject what is being read, for error messages. */
  constructor(
    private readonly bytes: Buffer,
    private readonly subject: string,
  ) {}

  /** @param count up to 48. */
  bits(count: number): number {
    let value = 0;
    for (let at = this.skip(count); at < this.position; at++) {
      value = value * 2 + ((this.bytes.readUInt8(at >> 3) >> (7 - (at & 7))) & 1);
    }
    return value;
  }

  flag(): boolean {
    return this.bits(1) === 1;
  }

  /** So many bits, with zeros to fill the last byte. A view where they lie on whole bytes. */
  take(count: number): Buffer {
    const start = this.skip(count);
    const [first, shift] = [start >> 3, start & 7];
    if (shift === 0 && count % 8 === 0) return this.bytes.subarray(first, first + count / 8);
    const taken = Buffer.allocUnsafe(Math.ceil(count / 8));
    for (let at = 0; at < taken.length; at++) {
      const byte = (((this.bytes[first + at] ?? 0) << 8) | (this.bytes[first + at + 1] ?? 0)) >> (8 - shift);
      taken[at] = at === count >> 3 ? byte & (0xff00 >> (count % 8)) : byte;
    }
    return taken;
  }

  /** Returns the position that it started from. */
  skip(count: number): number {
    if (this.position + count > this.bytes.length * 8) throw new MalformedInput(`The ${this.subject} is cut short.`);
    this.position += count;
    return this.position - count;
  }

  /** ITU-T H.264, 9.1: ue(v). */
  unsignedGolomb(): number {
    let zeros = 0;
    while (!this.flag()) {
      if (++zeros > 31) throw new MalformedInput(`The ${this.subject} holds a number of more than 32 bits.`);
    }
    return 2 ** zeros - 1 + this.bits(zeros);
  }

  /** ITU-T H.264, 9.1.1: se(v). */
  signedGolomb(): number {
    const code = this.unsignedGolomb();
    return code % 2 === 1 ? (code + 1) / 2 : -code / 2;
  }
}
