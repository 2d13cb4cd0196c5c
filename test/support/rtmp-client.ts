import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { writeAmf } from '#libs/formats/amf0/writer';
import type { FlvTag } from '#libs/formats/flv/tag';
import { ChunkReader } from '#libs/protocols/rtmp/chunk-reader';
import { readCommand } from '#libs/protocols/rtmp/command';
import { Chunker } from './chunker.js';
import { until } from './until.js';

const HANDSHAKE_BYTES = 1 + 2 * 1536;

/** An RTMP client for what ffmpeg can't be made to send. */
export class RtmpClient {
  readonly chunker = new Chunker();
  readonly messages = [];
  isClosed = false;
  streamId = 0;
  private readonly reader = new ChunkReader({ messageBytes: 2 ** 24, unfinishedBytes: 2 ** 25 });
  private transaction = 0;

  private constructor(readonly socket: Socket) {
    let greeting = HANDSHAKE_BYTES;
    socket.on('error', () => undefined).on('close', () => (this.isClosed = true));
    socket.on('data', (data) => {
      this.reader.push(data.subarray(greeting));
      greeting = Math.max(0, greeting - data.length);
      for (let message; (message = this.reader.next());) this.messages.push(message);
    });
  }

  /** Shakes hands the plain way. */
  static async open(port: number) {
    const client = new RtmpClient(connect({ port, host: '127.0.0.1', noDelay: true }));
    await once(client.socket, 'connect');
    client.socket.write(Buffer.alloc(HANDSHAKE_BYTES).fill(3, 0, 1));
    return client;
  }

  /** Connects and asks to publish or play, without waiting to hear whether it may. */
  static async ask(verb: 'publish' | 'play', port: number, app: string, name: string, tcUrl?: string) {
    const client = await RtmpClient.open(port);
    await client.call('connect', { app, tcUrl: tcUrl ?? `rtmp://127.0.0.1:${port}/${app}` });
    if (!client.isClosed) await client.begin(verb, name);
    return client;
  }

  async begin(verb: 'publish' | 'play', name: string) {
    this.streamId = Number((await this.call('createStream', null))?.args[0]);
    this.command(verb, null, name);
  }

  get commands() {
    return this.messages.filter(({ type }) => type === 20 || type === 17).map((message) => readCommand(message, 32));
  }

  get statuses() {
    return this.commands
      .map(({ args }) => args[0] as { code: string; description: string })
      .filter((info) => info?.code);
  }

  get tags(): FlvTag[] {
    return this.messages.filter(({ type }) => type === 8 || type === 9 || type === 18);
  }

  status(code: string) {
    return until(
      () => `${code} among ${JSON.stringify(this.statuses)}`,
      () => this.statuses.find((info) => info.code === code),
    );
  }

  /** The last status, once the server has hung up. */
  async lastWords() {
    await until('the server to hang up', () => this.isClosed);
    return this.statuses.at(-1);
  }

  /** The answer, or undefined if the server hangs up instead. */
  async call(name: string, ...values) {
    const id = ++this.transaction;
    this.send([{ type: 20, timestampMs: 0, body: writeAmf(name, id, ...values) }], 0);
    const answer = () => this.commands.find((each) => each.transactionId === id && /^_(result|error)$/.test(each.name));
    await until(`the answer to ${name}`, () => answer() ?? this.isClosed);
    return answer();
  }

  command(name: string, ...values) {
    this.send([{ type: 20, timestampMs: 0, body: writeAmf(name, 0, ...values) }]);
  }

  send(tags: FlvTag[], streamId = this.streamId) {
    if (this.socket.writable)
      this.socket.write(Buffer.concat(tags.map((tag) => this.chunker.write({ ...tag, streamId }))));
  }

  setBuffer(ms: number) {
    const body = Buffer.alloc(10);
    body.writeUInt16BE(3);
    body.writeUInt32BE(this.streamId, 2);
    body.writeUInt32BE(ms, 6);
    this.send([{ type: 4, timestampMs: 0, body }], 0);
  }

  setChunkSize(bytes: number) {
    const body = Buffer.alloc(4);
    body.writeUInt32BE(bytes);
    this.send([{ type: 1, timestampMs: 0, body }], 0);
    this.chunker.chunkSize = bytes;
  }

  /** Returns once the server has dealt with all that was sent before. */
  async settle() {
    if (!(await this.call('getStreamLength', null, '')))
      throw new Error(`Cut off: ${JSON.stringify(this.statuses.at(-1))}`);
  }

  async close() {
    this.socket.end();
    await this.lastWords();
  }
}
