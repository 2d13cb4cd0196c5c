import { MalformedInput } from '../errors.js';

/** A file, wherever it is kept. */
export interface ByteSource {
  readonly size: number;
  /** Gives fewer bytes only at the end of the file. The buffer is the caller's to keep. */
  read(offset: number, length: number): Promise<Buffer>;
}

export async function readExactly(source: ByteSource, offset: number, length: number): Promise<Buffer> {
  const bytes = await source.read(offset, length);
  if (bytes.length < length) throw new MalformedInput('It is cut off.');
  return bytes;
}

/** Makes many small reads, each a little after the last, out of few large ones. */
export class ReadAhead implements ByteSource {
  private block: Buffer = Buffer.alloc(0);
  private blockOffset = 0;

  constructor(
    private readonly source: ByteSource,
    private readonly blockBytes: number,
  ) {}

  get size(): number {
    return this.source.size;
  }

  /** The same as `read` without the wait, if those bytes are at hand. */
  peek(offset: number, length: number): Buffer | undefined {
    const start = offset - this.blockOffset;
    const isAtHand = start >= 0 && Math.min(offset + length, this.size) <= this.blockOffset + this.block.length;
    return isAtHand ? this.block.subarray(start, start + length) : undefined;
  }

  async read(offset: number, length: number): Promise<Buffer> {
    const known = this.peek(offset, length);
    if (known) return known;
    this.block = await this.source.read(offset, Math.max(length, this.blockBytes));
    this.blockOffset = offset;
    return this.block.subarray(0, length);
  }
}
