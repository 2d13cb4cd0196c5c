import { Agent, type IncomingMessage, request } from 'node:http';
import { Duplex } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { readAudioSpecificConfig } from '#libs/codecs/aac/audio-specific-config';
import { toAdts } from '#libs/codecs/aac/adts';
import { readTagHeader, TAG_HEADER_BYTES } from '#libs/formats/flv/tag';
import { writeHead } from '#libs/protocols/text/head';
import { FLV_HEADER_BYTES } from '../clip.js';
import type { Line } from './line.js';
import { type Encoder, type Player, PUBLISH_KEY } from './roles.js';

const TAG_TRAILER_BYTES = 4;
const TUNNEL_FILLER = Buffer.alloc(1);

/** HTTP over a line's connections, which it keeps alive as a browser does. */
export class Browser extends Agent {
  constructor(
    readonly line: Line,
    private readonly isSecure = false,
  ) {
    super({ keepAlive: true });
  }

  override createConnection(): Duplex {
    // An agent calls this on a socket that it uses again.
    return Object.assign(this.line.connect(this.isSecure), { ref: () => undefined });
  }

  override keepSocketAlive(): boolean {
    return true;
  }

  /** With a body, it posts. */
  open(path: string, body?: Buffer): Promise<IncomingMessage> {
    this.line.signal.throwIfAborted();
    const headers = { host: this.line.to.host, ...(body && { 'content-type': 'application/x-fcs' }) };
    return new Promise((resolve, reject) => {
      const sent = request({ agent: this, path, headers, method: body ? 'POST' : 'GET' }, (response) => {
        if (response.statusCode === 200) return resolve(response);
        const refuse = (text: Buffer): void =>
          reject(new Error(`${path}: ${String(response.statusCode)} ${String(text)}`));
        buffer(response).then(refuse, reject);
      });
      sent.on('error', reject).end(body);
    });
  }

  async load(path: string, body?: Buffer): Promise<Buffer> {
    return Buffer.concat((await (await this.open(path, body)).toArray()) as Buffer[]);
  }

  async text(path: string): Promise<string> {
    return (await this.load(path)).toString();
  }
}

/** RTMPT, as a stream. A client that leaves never says `/close`, so the server has to notice. */
export function tunnel(line: Line): Duplex {
  const browser = new Browser(line);
  const unsent: Buffer[] = [];
  const stream = new Duplex({
    read: (): void => undefined,
    write: (bytes: Buffer, _, done): void => {
      unsent.push(bytes);
      done();
    },
  });
  const poll = async (): Promise<never> => {
    const id = (await browser.load('/open/1', TUNNEL_FILLER)).toString().trim();
    for (let sequence = 0; ; sequence++) {
      const [verb, body] = unsent.length > 0 ? ['send', Buffer.concat(unsent.splice(0))] : ['idle', TUNNEL_FILLER];
      const reply = await browser.load(`/${verb}/${id}/${sequence}`, body);
      if (reply.length > 1) stream.push(reply.subarray(1));
    }
  };
  poll().catch(line.fail);
  return stream;
}

export const playFlv: Player = async (line, { application, name }, witness) => {
  let rest = Buffer.alloc(0);
  let at = FLV_HEADER_BYTES;
  for await (const data of await new Browser(line).open(`/${application}/${name}.flv`)) {
    rest = Buffer.concat([rest, data as Buffer]);
    while (at + TAG_HEADER_BYTES <= rest.length) {
      const header = readTagHeader(rest.subarray(at));
      const end = at + TAG_HEADER_BYTES + header.length;
      if (end + TAG_TRAILER_BYTES > rest.length) break;
      witness.seeTag({ ...header, body: rest.subarray(at + TAG_HEADER_BYTES, end) });
      [rest, at] = [rest.subarray(end + TAG_TRAILER_BYTES), 0];
    }
  }
  throw new Error('The response ended.');
};

export const publishIcecast: Encoder = async (line, { application, name }) => {
  const socket = line.connect();
  const Authorization = `Basic ${Buffer.from(`source:${PUBLISH_KEY}`).toString('base64')}`;
  const fields = { Host: line.to.host, Authorization, 'Content-Type': 'audio/aac' };
  socket.write(writeHead(`PUT /${application}/${name} HTTP/1.1`, fields));
  const reply = await new Promise<Buffer>((resolve) => line.listen(socket, resolve));
  if (!/^\S+ [12]00/.test(reply.toString())) throw new Error(reply.toString());
  return (frames) => {
    const sound = frames.flatMap(({ track, payload }) =>
      track.kind === 'audio' ? toAdts(readAudioSpecificConfig(track.config), payload) : [],
    );
    socket.write(Buffer.concat(sound));
  };
};
