import type { Duplex } from 'node:stream';
import { RtpDemuxer } from '#libs/protocols/rtp/demuxer';
import { payloadWriter } from '#libs/protocols/rtp/payload-writers';
import { readSdp, writeSdp } from '#libs/protocols/rtp/sdp';
import { RtpSender } from '#libs/protocols/rtp/sender';
import { controlUrl, readSession, readTransports, type Transport, writeTransport } from '#libs/protocols/rtsp/headers';
import { interleave, type RtspMessage, RtspReader } from '#libs/protocols/rtsp/message-reader';
import { type Fields, writeHead } from '#libs/protocols/text/head';
import { type Line, LOOPBACK } from './line.js';
import { type Encoder, type Player, PUBLISH_KEY, type StreamName } from './roles.js';

const KEEP_ALIVE_MS = 3000;

/** Track n has channel 2n for RTP and the next for RTCP, over UDP too. */
class Session {
  readonly url: string;
  onPacket: (channel: number, packet: Buffer) => void = () => undefined;
  private readonly socket: Duplex;
  private readonly datagramSenders = new Map<number, (packet: Buffer) => void>();
  private readonly waiting: ((reply: RtspMessage) => void)[] = [];
  private sequence = 0;
  private id: string | undefined;

  constructor(
    private readonly line: Line,
    { application, name }: StreamName,
    private readonly lower: Transport['lower'],
  ) {
    this.url = `rtsp://${line.to.host}/${application}/${name}`;
    const reader = new RtspReader(2 ** 16, (channel, packet) => this.onPacket(channel, packet));
    this.socket = line.connect();
    line.listen(this.socket, (data) => {
      reader.push(data);
      for (let message; (message = reader.next());) this.waiting.shift()?.(message);
    });
    line.every(KEEP_ALIVE_MS, () => void this.ask('OPTIONS', this.url).catch(line.fail));
  }

  async ask(method: string, url: string, fields: Fields = {}, body?: string): Promise<RtspMessage> {
    const all = { CSeq: ++this.sequence, Session: this.id, ...fields };
    this.socket.write(writeHead(`${method} ${url} RTSP/1.0`, all, body));
    const reply = await new Promise<RtspMessage>((resolve) => this.waiting.push(resolve));
    if (reply.head.status !== 200) throw new Error(`${method}: ${String(reply.head.status)} ${reply.body}`);
    return reply;
  }

  async setUp(track: number, url: string, ...more: string[]): Promise<void> {
    const { lower, line } = this;
    const channels = [2 * track, 2 * track + 1] as const;
    const overUdp = lower === 'udp' ? channels : [];
    const sockets = await Promise.all(overUdp.map((channel) => line.bind((packet) => this.onPacket(channel, packet))));
    const [rtp, rtcp] = sockets.map((socket) => socket.address().port);
    const transport: Transport = rtp && rtcp ? { lower, clientPorts: [rtp, rtcp] } : { lower, channels };
    const { head } = await this.ask('SETUP', url, { Transport: writeTransport(transport, ...more) });
    this.id = readSession(head.get('session')).id;
    const serverPorts = readTransports(head.get('transport'))[0]?.serverPorts;
    for (const [at, socket] of sockets.entries()) {
      // Connected, it takes nothing that was meant for the port's last owner.
      await new Promise<void>((resolve) => socket.connect(serverPorts?.[at] ?? 0, LOOPBACK, resolve));
      this.datagramSenders.set(2 * track + at, (packet) => socket.send(packet));
    }
  }

  send(channel: number, packet: Buffer): void {
    if (this.lower === 'udp') this.datagramSenders.get(channel)?.(packet);
    else this.socket.write(Buffer.concat([interleave(channel, packet.length), packet]));
  }
}

export function playRtsp(lower: Transport['lower']): Player {
  return async (line, stream, witness) => {
    const session = new Session(line, stream, lower);
    const { head, body } = await session.ask('DESCRIBE', session.url);
    const { media } = readSdp(body);
    const demuxer = new RtpDemuxer(media, witness.sink);
    session.onPacket = (channel, packet): void => {
      const track = media[channel >> 1];
      if (track) demuxer.push(track, packet, performance.now());
    };
    for (const [track, { control }] of media.entries())
      await session.setUp(track, controlUrl(head.get('content-base') ?? session.url, control));
    await session.ask('PLAY', session.url);
  };
}

export function publishRtsp(lower: Transport['lower']): Encoder {
  return async (line, stream, tracks) => {
    const session = new Session(line, stream, lower);
    const nowMs = Date.now();
    const senders = tracks.flatMap((track) => payloadWriter(track) ?? []).map((each) => new RtpSender(each, nowMs));
    const media = senders.map(({ writer }, at) => ({
      kind: writer.kind,
      port: 0,
      control: `track${at}`,
      formats: [writer.format],
    }));
    const url = `${session.url}?key=${PUBLISH_KEY}`;
    await session.ask('ANNOUNCE', url, { 'Content-Type': 'application/sdp' }, writeSdp({ media }));
    for (const [track, { control }] of media.entries())
      await session.setUp(track, `${session.url}/${control}`, 'mode=record');
    await session.ask('RECORD', url);
    return (frames) => {
      for (const frame of frames) {
        const track = senders.findIndex(({ writer }) => writer.kind === frame.track.kind);
        const { report, packets = [] } = senders[track]?.send(frame) ?? {};
        if (report) session.send(2 * track + 1, report);
        for (const parts of packets) session.send(2 * track, Buffer.concat(parts));
      }
    };
  };
}
