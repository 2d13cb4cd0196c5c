import { randomInt } from 'node:crypto';
import type { Socket } from 'node:net';
import type { RelayUrl } from '#libs/contract/relay-url';
import { RtpDemuxer } from '#libs/protocols/rtp/demuxer';
import { isRtcp, writeReceiverReport } from '#libs/protocols/rtp/rtcp';
import { readSdp, type SdpMedia } from '#libs/protocols/rtp/sdp';
import {
  controlUrl,
  readRtpInfo,
  readSession,
  readTransports,
  type Transport,
  writeTransport,
} from '#libs/protocols/rtsp/headers';
import { interleave } from '#libs/protocols/rtsp/message-reader';
import type { Head } from '#libs/protocols/text/head';
import { FIRST_USER_PORT } from '../rtp/port-pairs.js';
import { RtspClient } from '../rtsp/client.js';
import type { Pulling } from './pull.js';
import { escapedPath, followRedirects, isRedirect, refusalOf } from './requests.js';
import type { UrlOrigin } from './source-file.js';

/** RFC 3550, 6.2. Some cameras take only these as a sign of life. */
const REPORT_INTERVAL_MS = 5000;
const UNSUPPORTED_TRANSPORT = 461;

/** A track that has been set up. */
interface Feed {
  readonly media: SdpMedia;
  readonly url: string;
  readonly sendReport: (report: Buffer) => void;
}

export function pullRtsp(pulling: Pulling, { url: first, transport = 'tcp' }: UrlOrigin): Promise<void> {
  return followRedirects(first, ['rtsp', 'rtsps'], async (url) => {
    const { socket, release } = await pulling.reach.dial(url, pulling.attempt);
    const redirect = await new CameraSession(pulling, url, socket, transport).play();
    if (redirect) release();
    return redirect;
  });
}

/** One session with a camera or another RTSP server: RFC 2326, D.1. */
class CameraSession {
  private readonly client: RtspClient;
  private readonly feeds: Feed[] = [];
  private readonly byChannel = new Map<number, SdpMedia>();
  private readonly ssrc = randomInt(2 ** 32);

  constructor(
    private readonly pulling: Pulling,
    private readonly url: RelayUrl,
    private readonly socket: Socket,
    private lower: Transport['lower'],
  ) {
    const { attempt, intake, services } = pulling;
    const handlers = { onError: attempt.fail, onTraffic: (bytesIn: number): void => intake.count(bytesIn) };
    this.client = new RtspClient(socket, url.login, services.limits.maxHeaderBytes, handlers);
    attempt.defer(() => this.client.channel.stop());
  }

  /** Returns a reply that redirects, or else resolves once media has been asked for. */
  async play(): Promise<Head | undefined> {
    const { client, url } = this;
    const { attempt, intake, flushWith } = this.pulling;
    const target = `${url.scheme}://${url.authority}${escapedPath(url)}`;
    const { head: options } = await client.ask('OPTIONS', target);
    if (isRedirect(options)) return options;
    const { head, body } = await client.ask('DESCRIBE', target, { Accept: 'application/sdp' });
    if (isRedirect(head)) return head;
    if (head.status !== 200) throw refusalOf(head, 'DESCRIBE', url);

    const sdp = readSdp(body);
    const base = controlUrl(target, head.get('content-base') ?? head.get('content-location'));
    const demuxer = new RtpDemuxer(sdp.media, intake, url.options);
    flushWith(() => demuxer.flush());
    const onPacket = attempt.guard((media: SdpMedia | undefined, packet: Buffer) => {
      if (media) demuxer.push(media, packet, performance.now());
      if (!isRtcp(packet) || !demuxer.hasEnded) return;
      intake.hasFinished = true;
      // Over UDP, the goodbye may have overtaken the last packets.
      setTimeout(() => attempt.fail('The source has ended.'), demuxer.isOrdered ? 0 : 100);
    });
    client.onPacket = (channel, packet): void => onPacket(this.byChannel.get(channel), packet);
    await this.setUpAll(demuxer, base, onPacket);
    demuxer.isOrdered = this.lower === 'tcp';

    const whole = controlUrl(base, sdp.control);
    attempt.defer(() => void client.ask('TEARDOWN', whole));
    const { head: playing } = await client.ask('PLAY', whole, { Range: 'npt=0.000-' });
    if (playing.status !== 200) throw refusalOf(playing, 'PLAY', url);
    for (const info of readRtpInfo(playing.get('rtp-info'))) {
      const feed = this.feeds.find((each) => each.url.endsWith(info.url.replace(/^.*\//, '')));
      if (feed) demuxer.startAt(feed.media, info.timestamp);
    }
    this.keepAlive(whole, /GET_PARAMETER/i.test(options.get('public') ?? ''));
    return undefined;
  }

  /** A track that the camera refuses doesn't cost the others. */
  private async setUpAll(
    demuxer: RtpDemuxer,
    base: string,
    onPacket: (media: SdpMedia, packet: Buffer) => void,
  ): Promise<void> {
    let refusal: Head | undefined;
    for (const media of demuxer.media) {
      const url = controlUrl(base, media.control);
      let head = await this.setUp(media, url, onPacket);
      if (head.status === UNSUPPORTED_TRANSPORT && this.feeds.length === 0) {
        this.lower = this.lower === 'tcp' ? 'udp' : 'tcp';
        head = await this.setUp(media, url, onPacket);
      }
      if (head.status === 200) continue;
      refusal ??= head;
      demuxer.drop(media);
    }
    if (refusal && this.feeds.length === 0) throw refusalOf(refusal, 'SETUP', this.url);
  }

  private async setUp(
    media: SdpMedia,
    url: string,
    onPacket: (media: SdpMedia, packet: Buffer) => void,
  ): Promise<Head> {
    const { client, socket, lower } = this;
    const { attempt, intake, services } = this.pulling;
    const pair = lower === 'udp' ? await services.portPairs.open(socket.localAddress ?? '') : undefined;
    attempt.defer(() => pair?.close());
    const wanted = [2 * this.feeds.length, 2 * this.feeds.length + 1] as const;
    const asked = writeTransport(pair ? { lower, clientPorts: pair.ports } : { lower, channels: wanted });
    const { head } = await client.ask('SETUP', url, { Transport: asked });
    if (head.status !== 200) return (pair?.close(), head);
    if (head.get('session')) client.session ??= readSession(head.get('session'));
    const { channels = wanted, serverPorts } = readTransports(head.get('transport'))[0] ?? {};
    if (pair) {
      pair.connect(
        socket.remoteAddress ?? '',
        serverPorts?.every((port) => port >= FIRST_USER_PORT) ? serverPorts : undefined,
        (packet) => {
          intake.count(packet.length);
          onPacket(media, packet);
        },
      );
      // These open a NAT or a firewall on our side.
      for (const side of [0, 1]) pair.send(side, writeReceiverReport(this.ssrc));
    } else for (const channel of channels) this.byChannel.set(channel, media);
    const sendReport = (report: Buffer): void =>
      pair
        ? pair.send(1, report)
        : client.channel.send(Buffer.concat([interleave(channels[1], report.length), report]));
    this.feeds.push({ media, url, sendReport });
    return head;
  }

  /** A camera that offers GET_PARAMETER and then refuses it gets OPTIONS. */
  private keepAlive(url: string, offersGetParameter: boolean): void {
    const { client, feeds, ssrc } = this;
    const { attempt } = this.pulling;
    let method = offersGetParameter ? 'GET_PARAMETER' : 'OPTIONS';
    const ping = async (): Promise<void> => {
      const { head } = await client.ask(method, url);
      if (head.status !== 200 && method !== 'OPTIONS') await client.ask((method = 'OPTIONS'), url);
    };
    const timeoutSeconds = Math.min(client.session?.timeoutSeconds ?? 60, 600);
    const timers = [
      setInterval(() => void ping().catch(attempt.fail), timeoutSeconds * 500),
      setInterval(() => feeds.forEach(({ sendReport }) => sendReport(writeReceiverReport(ssrc))), REPORT_INTERVAL_MS),
    ];
    attempt.defer(() => timers.forEach(clearInterval));
  }
}
