import type { Duplex } from 'node:stream';
import { type AmfValue, isAmfObject } from '#libs/formats/amf0/value';
import { frameTag, headerTags } from '#libs/formats/flv/muxer';
import type { OutgoingTag } from '#libs/formats/flv/tag';
import { ChunkReader } from '#libs/protocols/rtmp/chunk-reader';
import { writeChunks } from '#libs/protocols/rtmp/chunk-writer';
import { command, readCommand } from '#libs/protocols/rtmp/command';
import { answerUserControl, setChunkSize } from '#libs/protocols/rtmp/control';
import { HANDSHAKE_BYTES, RTMP_VERSION } from '#libs/protocols/rtmp/handshake';
import { MessageType, type OutgoingMessage, type RtmpMessage } from '#libs/protocols/rtmp/message';
import { encrypting } from '../../test/support/rtmpe.js';
import { tunnel } from './http.js';
import type { Line } from './line.js';
import { type Encoder, type Player, PUBLISH_KEY } from './roles.js';

const CHUNK_SIZE = 4096;
const GREETING_BYTES = 1 + 2 * HANDSHAKE_BYTES;

const TRANSPORTS = {
  rtmp: (line: Line): Duplex => line.connect(),
  rtmps: (line: Line): Duplex => line.connect(true),
  rtmpe: (line: Line): Duplex => encrypting(line.connect()),
  rtmpt: tunnel,
  rtmpte: (line: Line): Duplex => encrypting(tunnel(line)),
};
type Transport = keyof typeof TRANSPORTS;

/** A connection with one stream on it. */
class Session {
  private readonly socket: Duplex;
  private streamId = 0;
  private onAnswer: ((value: AmfValue) => void) | undefined;

  constructor(
    private readonly line: Line,
    transport: Transport,
    private readonly onMedia?: (message: RtmpMessage) => void,
  ) {
    const reader = new ChunkReader({ messageBytes: 2 ** 24, unfinishedBytes: 2 ** 25 });
    let greetingBytes = GREETING_BYTES;
    this.socket = TRANSPORTS[transport](line);
    line.listen(this.socket, (data) => {
      reader.push(data.subarray(greetingBytes));
      greetingBytes = Math.max(0, greetingBytes - data.length);
      for (let message; (message = reader.next());) this.receive(message);
    });
    this.socket.write(Buffer.alloc(GREETING_BYTES).fill(RTMP_VERSION, 0, 1));
  }

  async begin(verb: 'play' | 'publish', app: string, name: string): Promise<void> {
    const tcUrl = `rtmp://${this.line.to.host}/${app}`;
    await this.ask(setChunkSize(CHUNK_SIZE), command(0, 'connect', 1, { app, tcUrl }));
    this.streamId = Number(await this.ask(command(0, 'createStream', 2, null)));
    await this.ask(command(this.streamId, verb, 0, null, name));
  }

  sendTags(tags: readonly OutgoingTag[]): void {
    this.send(tags.map((tag) => ({ ...tag, streamId: this.streamId })));
  }

  private send(messages: readonly OutgoingMessage[]): void {
    this.socket.write(Buffer.concat(messages.flatMap((message) => writeChunks(message, CHUNK_SIZE))));
  }

  private ask(...messages: OutgoingMessage[]): Promise<AmfValue> {
    this.send(messages);
    return new Promise((resolve) => (this.onAnswer = resolve));
  }

  private receive(message: RtmpMessage): void {
    const pong = message.type === MessageType.userControl && answerUserControl(message);
    if (pong) return this.send([pong]);
    if (message.type !== MessageType.command) return this.onMedia?.(message);
    const { name, args } = readCommand(message, 32);
    const [value] = args;
    if (isAmfObject(value) && value.level === 'error') throw new Error(JSON.stringify(value));
    if (name === '_result' || name === 'onStatus') this.onAnswer?.(value);
  }
}

export function playRtmp(transport: Transport): Player {
  return (line, { application, name }, witness) =>
    new Session(line, transport, (message) => witness.seeTag(message)).begin('play', application, name);
}

export function publishRtmp(transport: Transport): Encoder {
  return async (line, { application, name }, tracks) => {
    const session = new Session(line, transport);
    await session.begin('publish', application, `${name}?key=${PUBLISH_KEY}`);
    const byKind = Object.fromEntries(tracks.map((track) => [track.kind, track]));
    session.sendTags(headerTags({ ...byKind, metadata: {} }, undefined, 0));
    return (frames) => session.sendTags(frames.map(frameTag));
  };
}
