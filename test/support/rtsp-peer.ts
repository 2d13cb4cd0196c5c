import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { until } from './until.js';

export interface RtspText {
  line: string;
  /** By name in lower case. */
  headers: Record<string, string>;
  body: string;
}

/** Either end of an RTSP connection, for what ffmpeg can't be made to do. */
export class RtspPeer {
  readonly messages: RtspText[] = [];
  readonly packets: { channel: number; bytes: Buffer }[] = [];
  isClosed = false;
  session: string | undefined;
  private sequence = 0;

  constructor(
    readonly socket: Socket,
    onMessage?: (message: RtspText) => void,
  ) {
    let rest = Buffer.alloc(0);
    socket.on('error', () => undefined).on('close', () => (this.isClosed = true));
    socket.on('data', (data) => {
      for (rest = Buffer.concat([rest, data]); rest.length >= 4;) {
        const isPacket = rest[0] === 0x24;
        const start = isPacket ? 4 : rest.indexOf('\r\n\r\n') + 4;
        if (start < 4) return;
        const [line, ...fields] = isPacket ? [] : rest.toString('utf8', 0, start - 4).split('\r\n');
        const headers = Object.fromEntries(
          fields.map((field) => field.split(/: (.*)/)).map(([name, value]) => [name.toLowerCase(), value]),
        );
        const end = start + (isPacket ? rest.readUInt16BE(2) : Number(headers['content-length'] ?? 0));
        if (end > rest.length) return;
        if (isPacket) this.packets.push({ channel: rest[1], bytes: rest.subarray(start, end) });
        else this.messages.push({ line, headers, body: rest.toString('utf8', start, end) });
        rest = rest.subarray(end);
        if (!isPacket) onMessage?.(this.messages.at(-1));
      }
    });
  }

  static async open(url: string) {
    const socket = connect({ port: Number(new URL(url).port), host: '127.0.0.1', noDelay: true });
    await once(socket, 'connect');
    return new RtspPeer(socket);
  }

  /** Sets up both tracks over TCP. */
  static async viewer(url: string) {
    const peer = await RtspPeer.open(url);
    const { headers } = await peer.ask('DESCRIBE', url);
    for (const track of [0, 1]) {
      await peer.ask('SETUP', `${headers['content-base']}trackID=${track}`, {
        Transport: `RTP/AVP/TCP;interleaved=${2 * track}-${2 * track + 1}`,
      });
    }
    return peer;
  }

  say(line: string, headers: Record<string, unknown>, body = '') {
    const all = { ...headers, 'Content-Length': Buffer.byteLength(body) };
    const fields = Object.entries(all).flatMap(([name, values]) =>
      [values ?? []].flat().map((value) => `${name}: ${value}\r\n`),
    );
    this.socket.write(`${line}\r\n${fields.join('')}\r\n${body}`);
  }

  async ask(method: string, url: string, headers = {}, body = '') {
    const CSeq = String(++this.sequence);
    this.say(`${method} ${url} RTSP/1.0`, { CSeq, Session: this.session, ...headers }, body);
    const reply = await until(`the reply to ${method}`, () => this.messages.find((each) => each.headers.cseq === CSeq));
    this.session ??= reply.headers.session?.split(';')[0];
    return { ...reply, status: Number(reply.line.split(' ')[1]) };
  }

  sendPacket(channel: number, bytes: Buffer) {
    this.socket.write(Buffer.concat([Buffer.from([0x24, channel, bytes.length >> 8, bytes.length]), bytes]));
  }

  on(channel: number) {
    return this.packets.filter((packet) => packet.channel === channel).map(({ bytes }) => bytes);
  }
}
