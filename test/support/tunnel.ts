import { request } from 'node:http';
import { connect } from 'node:net';
import { Duplex } from 'node:stream';
import { RtmpClient } from './rtmp-client.js';
import { encrypting } from './rtmpe.js';

export const FILLER = Buffer.alloc(1);
/** C0 and C1, then C2. */
export const GREETING = Buffer.alloc(1 + 2 * 1536).fill(3, 0, 1);

/** One request of RTMPT, on a connection of its own. */
export function post(port: number, path: string, body: Buffer = FILLER, moreHeaders = {}) {
  const headers = { 'Content-Type': 'application/x-fcs', ...moreHeaders };
  return new Promise<{ status: number; body: Buffer; text: string }>((resolve, reject) => {
    const sent = request({ host: '127.0.0.1', port, path, method: 'POST', headers, agent: false }, (response) => {
      response.toArray().then((pieces) => {
        const whole = Buffer.concat(pieces);
        resolve({ status: response.statusCode, body: whole, text: whole.toString() });
      }, reject);
    });
    sent.on('error', reject).end(body);
  });
}

/** An RTMPT client that never uses a connection twice, as some proxies don't. */
export class Tunnel {
  sequence = 0;

  private constructor(
    private readonly port: number,
    readonly id: string,
  ) {}

  static async open(port: number, headers = {}) {
    const { status, text } = await post(port, '/open/1', FILLER, headers);
    if (status !== 200) throw new Error(text);
    return new Tunnel(port, text.trim());
  }

  post(verb: string, body?: Buffer, sequence = this.sequence++) {
    return post(this.port, `/${verb}/${this.id}/${sequence}`, body);
  }

  /** The tunnel as a stream, which is polled until it ends. While that is paused, it takes nothing. */
  stream() {
    const unsent = [];
    let isEnding = false;
    const socket = new Duplex({
      read: () => undefined,
      write: (bytes, _, done) => (unsent.push(bytes), done()),
      final: (done) => ((isEnding = true), done()),
    });
    const poll = async () => {
      while (!socket.destroyed) {
        if (socket.isPaused()) await new Promise((resume) => socket.once('resume', resume));
        const bytes = Buffer.concat(unsent.splice(0));
        const verb = bytes.length > 0 ? 'send' : isEnding ? 'close' : 'idle';
        const { status, body } = await this.post(verb, verb === 'send' ? bytes : FILLER);
        if (status !== 200 || verb === 'close') return;
        if (body.length > 1) socket.push(body.subarray(1));
      }
    };
    void poll()
      .catch(() => undefined)
      .then(() => socket.destroy());
    return socket;
  }

  ask(verb: 'publish' | 'play', app: string, name: string, host?: string) {
    return askOn(this.stream(), verb, app, name, host);
  }
}

export async function askOver(transport: string, port: number, verb: 'publish' | 'play', app: string, name: string) {
  const outer = transport.startsWith('rtmpt') ? (await Tunnel.open(port)).stream() : connect(port, '127.0.0.1');
  return askOn(transport.endsWith('e') ? encrypting(outer) : outer, verb, app, name);
}

async function askOn(socket: Duplex, verb: 'publish' | 'play', app: string, name: string, host = '127.0.0.1') {
  const client = new RtmpClient(socket);
  socket.write(GREETING);
  const answer = await client.call('connect', { app, tcUrl: `rtmp://${host}/${app}` });
  if (answer?.name === '_result') await client.begin(verb, name);
  return client;
}
