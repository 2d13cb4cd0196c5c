import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { isAmfObject } from '#libs/formats/amf0/value';
import { ChunkReader } from '#libs/protocols/rtmp/chunk-reader';
import { writeChunks } from '#libs/protocols/rtmp/chunk-writer';
import { command, readCommand } from '#libs/protocols/rtmp/command';
import { setChunkSize } from '#libs/protocols/rtmp/control';
import { HANDSHAKE_BYTES, RTMP_VERSION } from '#libs/protocols/rtmp/handshake';
import { MessageType, type OutgoingMessage, type RtmpMessage } from '#libs/protocols/rtmp/message';

const CHUNK_SIZE = 60_000;
const MAX_QUEUE_BYTES = 2 ** 20;
const GREETING_BYTES = 1 + 2 * HANDSHAKE_BYTES;
const [CONNECT, CREATE_STREAM] = [1, 2];
/** All clients read into this one buffer, so that the load's own core keeps up with a thousand of them. */
const scratch = Buffer.alloc(2 ** 20);

export function wireOf(...messages: OutgoingMessage[]): Buffer {
  return Buffer.concat(messages.flatMap((message) => writeChunks(message, CHUNK_SIZE)));
}

/** Just enough of an RTMP client to publish or play on the application `live`. */
export class LoadClient {
  receivedBytes = 0;
  streamId = 0;
  /** When it sent `publish` or `play`. */
  askedAtMs = NaN;
  /** Settles when the server has said that publishing or playing has started. */
  readonly started: Promise<void>;
  private readonly socket: Socket;
  /** Dropped once a viewer that only counts bytes has started. */
  private reader: ChunkReader | undefined = new ChunkReader({ messageBytes: 2 ** 24, unfinishedBytes: 2 ** 25 });
  private greeting = Buffer.alloc(0);
  private onStarted: (() => void) | undefined;

  constructor(
    private readonly port: number,
    private readonly verb: 'publish' | 'play',
    private readonly name: string,
    private readonly onVideo?: (body: Buffer) => void,
  ) {
    const onread = { buffer: scratch, callback: (length: number): boolean => this.read(length) };
    this.socket = connect({ host: '127.0.0.1', port, noDelay: true, onread });
    this.socket.write(Buffer.alloc(1 + HANDSHAKE_BYTES).fill(RTMP_VERSION, 0, 1));
    this.started = new Promise((resolve, reject) => {
      this.onStarted = resolve;
      this.socket.on('error', reject);
    });
  }

  send(...messages: OutgoingMessage[]): void {
    this.write(wireOf(...messages));
  }

  write(wire: Buffer): void {
    this.socket.write(wire);
  }

  get isFull(): boolean {
    return this.socket.writableLength > MAX_QUEUE_BYTES;
  }

  /** Settles once the server has room for more. */
  async drained(): Promise<void> {
    if (this.isFull) await once(this.socket, 'drain');
  }

  close(): void {
    this.socket.destroy();
  }

  private read(length: number): boolean {
    this.receivedBytes += length;
    if (!this.reader) return true;
    let data = Buffer.from(scratch.subarray(0, length));
    if (this.greeting.length < GREETING_BYTES) {
      this.greeting = Buffer.concat([this.greeting, data]);
      if (this.greeting.length < GREETING_BYTES) return true;
      data = this.greeting.subarray(GREETING_BYTES);
      this.socket.write(this.greeting.subarray(1, 1 + HANDSHAKE_BYTES));
      const tcUrl = `rtmp://127.0.0.1:${this.port}/live`;
      this.send(setChunkSize(CHUNK_SIZE), command(0, 'connect', CONNECT, { app: 'live', tcUrl }));
    }
    const { reader } = this;
    reader.push(data);
    for (let message; (message = reader.next());) this.handle(message);
    return true;
  }

  private handle(message: RtmpMessage): void {
    if (message.type === MessageType.video) this.onVideo?.(message.body);
    if (message.type !== MessageType.command) return;
    const { transactionId, args } = readCommand(message, 32);
    const [value] = args;
    if (transactionId === CONNECT) this.send(command(0, 'createStream', CREATE_STREAM, null));
    if (transactionId === CREATE_STREAM) {
      this.streamId = Number(value);
      this.askedAtMs = performance.now();
      this.send(command(this.streamId, this.verb, 0, null, this.name, this.verb === 'play' ? -2000 : 'live'));
    }
    if (isAmfObject(value) && (value.code === 'NetStream.Play.Start' || value.code === 'NetStream.Publish.Start')) {
      if (!this.onVideo) this.reader = undefined;
      this.onStarted?.();
    }
  }
}
