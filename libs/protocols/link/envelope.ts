import { LimitExceeded, MalformedInput } from '#libs/media/errors';

// Millrace's processes talk in envelopes: two 32-bit lengths, a head in JSON, and a body of bytes.

const PREFIX_BYTES = 8;

export interface Envelope {
  readonly head: unknown;
  readonly body: Buffer;
}

/** All but the body, which can then be written without a copy. */
export function writeEnvelopeHead(head: unknown, bodyBytes: number): Buffer {
  const text = JSON.stringify(head);
  const headBytes = Buffer.byteLength(text);
  const bytes = Buffer.allocUnsafe(PREFIX_BYTES + headBytes);
  bytes.writeUInt32BE(headBytes, 0);
  bytes.writeUInt32BE(bodyBytes, 4);
  bytes.write(text, PREFIX_BYTES);
  return bytes;
}

export class EnvelopeReader {
  private chunks: Buffer[] = [];
  private heldBytes = 0;
  /** Those of the envelope whose prefix has been read. */
  private lengths: { head: number; body: number } | undefined;

  constructor(private readonly maxBytes: number) {}

  push(data: Buffer): void {
    this.chunks.push(data);
    this.heldBytes += data.length;
  }

  /** Undefined until a whole one is there. */
  next(): Envelope | undefined {
    if (!this.lengths && this.heldBytes >= PREFIX_BYTES) {
      const prefix = this.take(PREFIX_BYTES);
      this.lengths = { head: prefix.readUInt32BE(0), body: prefix.readUInt32BE(4) };
    }
    const { lengths } = this;
    if (!lengths) return undefined;
    if (lengths.head + lengths.body > this.maxBytes) {
      throw new LimitExceeded(`A message on the link is past the limit of ${this.maxBytes} bytes.`);
    }
    if (this.heldBytes < lengths.head + lengths.body) return undefined;
    this.lengths = undefined;
    const [text, body] = [this.take(lengths.head).toString(), this.take(lengths.body)];
    try {
      return { head: JSON.parse(text), body };
    } catch {
      throw new MalformedInput('A message on the link is not valid JSON.');
    }
  }

  /** A view where the bytes came in one piece. */
  private take(length: number): Buffer {
    const pieces: Buffer[] = [];
    let used = 0;
    for (let left = length, chunk; left > 0 && (chunk = this.chunks[used]); left -= chunk.length) {
      pieces.push(chunk.subarray(0, left));
      if (left < chunk.length) this.chunks[used] = chunk.subarray(left);
      else used++;
    }
    if (used > 0) this.chunks = this.chunks.slice(used);
    this.heldBytes -= length;
    return pieces.length === 1 && pieces[0] ? pieces[0] : Buffer.concat(pieces);
  }
}
