import { LimitExceeded, MalformedInput } from '#libs/media/errors';
import { type Head, readHead } from '../text/head.js';

const EMPTY = Buffer.alloc(0);
const DOLLAR = 0x24;
const FRAME_HEADER_BYTES = 4;

export interface RtspMessage {
  readonly head: Head;
  readonly body: string;
}

/** RFC 2326, 10.12. */
export function interleave(channel: number, length: number): Buffer {
  return Buffer.from([DOLLAR, channel, length >> 8, length]);
}

/** Calls back for each packet among bytes that hold nothing else. */
export function forEachInterleaved(bytes: Buffer, onPacket: (channel: number, packet: Buffer) => void): void {
  for (let at = 0; at < bytes.length;) {
    const end = at + FRAME_HEADER_BYTES + bytes.readUInt16BE(at + 2);
    onPacket(bytes.readUInt8(at + 1), bytes.subarray(at + FRAME_HEADER_BYTES, (at = end)));
  }
}

/** RTSP's messages, and the packets between them, from bytes that may be cut anywhere. */
export class RtspReader {
  private input: Buffer = EMPTY;
  private at = 0;
  /** Of the message whose body is awaited. Read again for each byte of it, a head could cost a minute. */
  private opening: ReturnType<typeof readHead>;

  /** @param maxBytes of a message's headers, and of its body. */
  constructor(
    private readonly maxBytes: number,
    private readonly onPacket: (channel: number, packet: Buffer) => void,
  ) {}

  /** It keeps views of `data`. */
  push(data: Buffer): void {
    this.input = this.at < this.input.length ? Buffer.concat([this.input.subarray(this.at), data]) : data;
    this.at = 0;
  }

  /** Passes on the packets up to the next whole message, and returns that. Undefined until more is pushed. */
  next(): RtspMessage | undefined {
    const { input } = this;
    while (this.at < input.length) {
      const { at } = this;
      const first = input.readUInt8(at);
      if (first >= 0x41 && first <= 0x5a) return this.readMessage(input.subarray(at));
      // Cameras pad their packets, and clients end their messages with a line too many.
      if (first !== DOLLAR) this.at++;
      else {
        const start = at + FRAME_HEADER_BYTES;
        const end = start <= input.length ? start + input.readUInt16BE(at + 2) : Infinity;
        if (end > input.length) return undefined;
        this.at = end;
        this.onPacket(input.readUInt8(at + 1), input.subarray(start, end));
      }
    }
    this.push(EMPTY);
    return undefined;
  }

  private readMessage(bytes: Buffer): RtspMessage | undefined {
    const read = (this.opening ??= readHead(bytes, this.maxBytes));
    if (!read) return undefined;
    const { head, length } = read;
    if (!head.line.includes('RTSP/')) throw new MalformedInput('The message is not RTSP.');
    const declared = head.get('content-length') ?? '0';
    if (!/^\d+$/.test(declared)) throw new MalformedInput('The Content-Length is not a number.');
    if (Number(declared) > this.maxBytes)
      throw new LimitExceeded(`The body is past the limit of ${this.maxBytes} bytes.`);
    const end = length + Number(declared);
    if (end > bytes.length) return undefined;
    this.at += end;
    this.opening = undefined;
    return { head, body: bytes.toString('utf8', length, end) };
  }
}
