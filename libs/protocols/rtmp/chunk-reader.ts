import { ByteReader } from '#libs/codecs/byte-reader';
import { uint32 } from '#libs/codecs/bytes';
import { LimitExceeded, MalformedInput } from '#libs/media/errors';
import { DEFAULT_CHUNK_SIZE, EXTENDED_TIMESTAMP, MessageType, type RtmpMessage } from './message.js';

export interface ChunkLimits {
  readonly messageBytes: number;
  /** Over all of the connection's unfinished messages. */
  readonly unfinishedBytes: number;
}

/** Real clients use fewer than ten of the 65,598 that the protocol can name. */
const MAX_CHUNK_STREAMS = 256;
/** By chunk type: RTMP 1.0, 5.3.1.2. */
const MESSAGE_HEADER_BYTES = [11, 7, 3, 0];
/** The hub copies frames up to this size, so a view of one keeps no read buffer alive for long. */
const MAX_LENT_BYTES = 64 * 1024;
const EMPTY: Buffer = Buffer.alloc(0);

/** What a chunk stream remembers for the headers that leave fields out, and its unfinished message. */
interface ChunkStream {
  type: number;
  streamId: number;
  length: number;
  timestampMs: number;
  /** The last timestamp field: a time after a type 0 header, and a delta after the others. */
  timeField: number;
  isExtended: boolean;
  body: Buffer;
  received: number;
}

/** Reassembles chunks (RTMP 1.0, 5.3) into messages. It obeys Set Chunk Size and Abort itself. */
export class ChunkReader {
  private input = EMPTY;
  private at = 0;
  private chunkSize = DEFAULT_CHUNK_SIZE;
  private readonly streams = new Map<number, ChunkStream>();
  /** The stream whose chunk is being read, and how much of that chunk is still to come. */
  private current: ChunkStream | undefined;
  private chunkLeft = 0;
  private unfinishedBytes = 0;

  constructor(public limits: ChunkLimits) {}

  /** It may write to `data`, and keep it. */
  push(data: Buffer): void {
    this.input = this.at < this.input.length ? Buffer.concat([this.input.subarray(this.at), data]) : data;
    this.at = 0;
  }

  /** The next whole message, or undefined until more is pushed. */
  next(): RtmpMessage | undefined {
    while ((this.current ??= this.readHeader())) {
      const stream = this.current;
      this.readPayload(stream);
      if (this.chunkLeft > 0) break;
      this.current = undefined;
      if (stream.received < stream.length) continue;

      const { type, streamId, timestampMs, body } = stream;
      this.discard(stream);
      if (type === MessageType.setChunkSize || type === MessageType.abort) this.obey(type, body);
      else return { type, streamId, timestampMs, body };
    }
    if (this.at === this.input.length) this.push(EMPTY); // An idle connection holds no read buffer.
    return undefined;
  }

  /** Consumes nothing unless the whole header is there. */
  private readHeader(): ChunkStream | undefined {
    const { input } = this;
    if (this.at >= input.length) return undefined;
    const first = input.readUInt8(this.at);
    const format = first >> 6;
    const idBytes = (first & 63) < 2 ? (first & 63) + 1 : 0;
    const fieldsAt = this.at + 1 + idBytes;
    let end = fieldsAt + (MESSAGE_HEADER_BYTES[format] ?? 0);
    if (end > input.length) return undefined;
    const id = idBytes === 0 ? first & 63 : 64 + input.readUIntLE(this.at + 1, idBytes);
    const stream = this.streams.get(id) ?? this.newStream(id, format);

    if (format === 3) {
      const repeatedBytes = stream.isExtended ? this.repeatedTimestampBytes(stream, end) : 0;
      if (repeatedBytes === undefined) return undefined;
      end += repeatedBytes;
    } else {
      const isExtended = input.readUIntBE(fieldsAt, 3) === EXTENDED_TIMESTAMP;
      if (isExtended && (end += 4) > input.length) return undefined;
      this.readFields(stream, format, fieldsAt);
      if (stream.received === 0) {
        stream.isExtended = isExtended;
        stream.timeField = isExtended ? input.readUInt32BE(end - 4) : input.readUIntBE(fieldsAt, 3);
      }
    }
    if (stream.received === 0) this.beginMessage(stream, format);
    this.streams.set(id, stream);
    this.at = end;
    this.chunkLeft = Math.min(this.chunkSize, stream.length - stream.received);
    return stream;
  }

  private readFields(stream: ChunkStream, format: number, at: number): void {
    if (format > 1) return;
    const length = this.input.readUIntBE(at + 3, 3);
    if (stream.received > 0 && length !== stream.length) {
      throw new MalformedInput('An RTMP message began before the last one on its chunk stream had ended.');
    }
    stream.length = length;
    stream.type = this.input.readUInt8(at + 6);
    if (format === 0) stream.streamId = this.input.readUInt32LE(at + 7);
  }

  private beginMessage(stream: ChunkStream, format: number): void {
    const limit = this.limits.messageBytes;
    if (stream.length > limit) {
      throw new LimitExceeded(`An RTMP message of ${stream.length} bytes is past the limit of ${limit}.`);
    }
    stream.timestampMs = ((format === 0 ? 0 : stream.timestampMs) + stream.timeField) >>> 0;
  }

  /**
   * Some senders repeat an extended timestamp in type 3 chunks and some don't, so the bytes count as one only
   * if they hold the field's value or the message's time. Undefined while too few have come to tell.
   */
  private repeatedTimestampBytes(stream: ChunkStream, at: number): 0 | 4 | undefined {
    const seen = this.input.subarray(at, at + 4);
    const timestampMs = stream.timestampMs + (stream.received === 0 ? stream.timeField : 0);
    const matches = (value: number): boolean => uint32(value).subarray(0, seen.length).equals(seen);
    if (!matches(stream.timeField) && !matches(timestampMs)) return 0;
    return seen.length === 4 ? 4 : undefined;
  }

  private newStream(id: number, format: number): ChunkStream {
    // librtmp opens a chunk stream with type 1 when it answers a ping.
    if (format > 1) throw new MalformedInput(`RTMP chunk stream ${id} opens with a type ${format} header.`);
    if (this.streams.size >= MAX_CHUNK_STREAMS) {
      throw new LimitExceeded(`The connection is past the limit of ${MAX_CHUNK_STREAMS} RTMP chunk streams.`);
    }
    return {
      type: 0,
      streamId: 0,
      length: 0,
      timestampMs: 0,
      timeField: 0,
      isExtended: false,
      body: EMPTY,
      received: 0,
    };
  }

  /** Memory follows the bytes that have arrived, not the length that was announced. */
  private readPayload(stream: ChunkStream): void {
    const available = this.input.length - this.at;
    const count = Math.min(this.chunkLeft, available);
    const limit = this.limits.unfinishedBytes;
    if ((this.unfinishedBytes += count) > limit) {
      throw new LimitExceeded(`The connection's unfinished RTMP messages are past the limit of ${limit} bytes.`);
    }
    if (stream.received === 0 && available >= stream.length && this.mayStay(stream, count)) {
      // Any later chunks move up over their headers.
      stream.body = this.input.subarray(this.at, this.at + stream.length);
    } else {
      this.append(stream, count);
    }
    this.at += count;
    this.chunkLeft -= count;
    stream.received += count;
  }

  /** Whether a message whose first `count` bytes come next can be left in the input. */
  private mayStay({ type, length }: ChunkStream, count: number): boolean {
    if (2 * length > this.input.buffer.byteLength) return true;
    const isFrame = type === MessageType.video || type === MessageType.audio;
    // Another message that is unfinished may be moving up over this place.
    return isFrame && length <= MAX_LENT_BYTES && count === length && this.unfinishedBytes === count;
  }

  private append(stream: ChunkStream, count: number): void {
    if (stream.received + count > stream.body.length) {
      const fitsInput = stream.received + this.input.length - this.at >= stream.length;
      const grown = Buffer.allocUnsafe(
        fitsInput ? stream.length : Math.min(stream.length, 2 * (stream.received + count)),
      );
      stream.body.copy(grown, 0, 0, stream.received);
      stream.body = grown;
    }
    this.input.copy(stream.body, stream.received, this.at, this.at + count);
  }

  private discard(stream: ChunkStream): void {
    this.unfinishedBytes -= stream.received;
    stream.received = 0;
    stream.body = EMPTY;
  }

  /** 5.4.1 and 5.4.2. */
  private obey(type: number, body: Buffer): void {
    const value = new ByteReader(body, 'RTMP control message').uint(4);
    if (type === MessageType.abort) {
      const aborted = this.streams.get(value);
      if (aborted) this.discard(aborted);
    } else if (value < 1 || value > 0x7fffffff) {
      throw new MalformedInput(`${value} is not a valid RTMP chunk size.`);
    } else {
      this.chunkSize = value;
    }
  }
}
