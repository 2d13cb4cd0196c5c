import { MalformedInput } from '#libs/media/errors';

/** Reads big-endian fields in order. Reading past the end is the input's fault, and is reported as such. */
export class ByteReader {
  private offset = 0;

  /** @param subject what is being read, for error messages. */
  constructor(
    private readonly bytes: Buffer,
    private readonly subject: string,
  ) {}

  get remaining(): number {
    return this.bytes.length - this.offset;
  }

  /** @param length 1 to 6 bytes. */
  uint(length: number): number {
    return this.bytes.readUIntBE(this.skip(length), length);
  }

  int(length: number): number {
    return this.bytes.readIntBE(this.skip(length), length);
  }

  double(): number {
    return this.bytes.readDoubleBE(this.skip(8));
  }

  /** A view, not a copy. */
  take(length: number): Buffer {
    return this.bytes.subarray(this.skip(length), this.offset);
  }

  rest(): Buffer {
    return this.take(this.remaining);
  }

  /** Returns the offset that it started from. */
  skip(length: number): number {
    if (length > this.remaining) throw new MalformedInput(`The ${this.subject} is cut short.`);
    this.offset += length;
    return this.offset - length;
  }
}
