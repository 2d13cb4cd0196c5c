import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import type { Clip } from './clips.js';
import { words } from './ffmpeg.js';
import { gstreamer } from './peers.js';
import { RtspPeer, type RtspText } from './rtsp-peer.js';
import { scratchPath } from './scratch.js';
import { sendDatagrams } from './udp.js';

/** A track's RTP packets as GStreamer makes them, with no parameter sets among them unless `options` ask. */
export async function rtpPacketsOf({ path }: Clip, kind: 'video' | 'audio', ...options: string[]) {
  const file = scratchPath('packets');
  const payloader = kind === 'video' ? words`h264parse ! rtph264pay pt=96 mtu=400` : words`rtpmp4gpay pt=97`;
  await gstreamer(words`filesrc ${`location=${path}`} ! qtdemux name=d ${`d.${kind}_0`} ! ${payloader} timestamp-offset=0 seqnum-offset=65500
    ${options} ! rtpstreampay ! filesink ${`location=${file}`}`).succeeded();
  const [bytes, packets] = [readFileSync(file), new Array<Buffer>()];
  for (let at = 0; at < bytes.length;) packets.push(bytes.subarray(at + 2, (at += 2 + bytes.readUInt16BE(at))));
  return packets;
}

export const isParameterSet = (packet: Buffer) => [7, 8].includes(packet[12] & 31);

export function renumbered(packets: Buffer[]) {
  return packets.map((packet, at) => {
    const copy = Buffer.from(packet);
    copy.writeUInt16BE((65_500 + at) & 0xffff, 2);
    return copy;
  });
}

export function senderReport(wallSeconds: number, timestamp: number) {
  const report = Buffer.alloc(28);
  [0x80c80006, 1, 3_900_000_000 + Math.floor(wallSeconds), (wallSeconds % 1) * 2 ** 32, timestamp].forEach((word, at) =>
    report.writeUInt32BE(word >>> 0, 4 * at),
  );
  return report;
}

export interface CameraManner {
  sdp: string;
  /** What it sends when asked to play: a channel and a packet each. */
  packets: [number, Buffer][];
  login?: 'Basic' | 'Digest' | 'Digest with qop';
  /** The one method that keeps a session alive, for `timeout` seconds. */
  keepAlive?: string;
  timeout?: number;
  offers?: string;
  hasContentBase?: boolean;
  redirectsTo?: string;
  isUdpOnly?: boolean;
}

const md5 = (...parts: string[]) => createHash('md5').update(parts.join(':')).digest('hex');

/** An IP camera with the login `admin` and `p@ss/word`, and whichever habits a test gives it. */
export class MockCamera {
  readonly requests: string[] = [];
  readonly peers: RtspPeer[] = [];
  sentBytes = 0;
  keptAlive = 0;
  private readonly server = createServer((socket) => {
    const peer: RtspPeer = new RtspPeer(socket, (message) => this.answer(peer, message));
    this.peers.push(peer);
  }).unref();
  private udpPort: number | undefined;
  private expiry: NodeJS.Timeout | undefined;

  private constructor(private readonly manner: CameraManner) {}

  static async start(manner: CameraManner) {
    const camera = new MockCamera(manner);
    await once(camera.server.listen(0, '127.0.0.1'), 'listening');
    return camera;
  }

  url(login = '') {
    return `rtsp://${login}127.0.0.1:${(this.server.address() as AddressInfo).port}/live?channel=1`;
  }

  private answer(peer: RtspPeer, { line, headers }: RtspText) {
    const {
      sdp,
      login,
      keepAlive,
      timeout,
      offers = 'OPTIONS, DESCRIBE',
      hasContentBase,
      redirectsTo,
      isUdpOnly,
    } = this.manner;
    const [method, url] = line.split(' ');
    const reply = (status: number, more = {}, body = '') =>
      peer.say(`RTSP/1.0 ${status} X`, { CSeq: headers.cseq, ...more }, body);
    if (login && method !== 'OPTIONS' && !this.isLoggedIn(method, url, headers.authorization ?? '')) {
      const digest = `Digest realm="cam, 1", nonce="n1"${login === 'Digest' ? '' : ', qop="auth", opaque="o"'}`;
      return reply(401, { 'WWW-Authenticate': ['Basic realm="cam"', ...(login === 'Basic' ? [] : [digest])] });
    }
    this.requests.push(`${method} ${url.replace(/^rtsp:..[^/]*/, '')}`);
    if (headers.session && keepAlive && /OPTIONS|PARAMETER/.test(method)) {
      if (method !== keepAlive) return reply(501);
      this.keptAlive++;
      this.expiry?.refresh();
    }
    if (method === 'DESCRIBE') {
      if (redirectsTo) return reply(302, { Location: redirectsTo });
      return reply(200, { 'Content-Base': hasContentBase ? url.replace(/live.*/, 'base/') : undefined }, sdp);
    }
    if (method === 'SETUP') {
      const port = /client_port=(\d+)/.exec(headers.transport)?.[1];
      if (url.includes('refused') || (isUdpOnly && !port)) return reply(461);
      this.udpPort ??= port && Number(port);
      return reply(200, { Transport: headers.transport, Session: `s1${timeout ? `;timeout=${timeout}` : ''}` });
    }
    reply(200, { Public: offers });
    if (method !== 'PLAY') return;
    if (timeout) this.expiry = setTimeout(() => peer.socket.destroy(), timeout * 1000).unref();
    const { packets } = this.manner;
    if (this.udpPort)
      void sendDatagrams(
        packets.map(([, packet]) => packet),
        this.udpPort,
      );
    else for (const [channel, packet] of packets) peer.sendPacket(channel, packet);
    this.sentBytes =
      peer.socket.bytesWritten + (this.udpPort ? Buffer.concat(packets.map(([, packet]) => packet)).length : 0);
  }

  private isLoggedIn(method: string, url: string, authorization: string) {
    if (this.manner.login === 'Basic') return authorization === `Basic ${btoa('admin:p@ss/word')}`;
    const field = (name: string) => new RegExp(`\\b${name}="?([^",]*)`).exec(authorization)?.[1];
    const counted = this.manner.login === 'Digest' ? [] : [field('nc'), field('cnonce'), 'auth'];
    return field('response') === md5(md5('admin', 'cam, 1', 'p@ss/word'), 'n1', ...counted, md5(method, url));
  }
}
