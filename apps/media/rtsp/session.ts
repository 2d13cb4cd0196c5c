import { setTimeout as sleep } from 'node:timers/promises';
import { LimitExceeded } from '#libs/media/errors';
import { readSession } from '#libs/protocols/rtsp/headers';
import type { RtspMessage } from '#libs/protocols/rtsp/message-reader';
import type { Fields, Head } from '#libs/protocols/text/head';
import { randomSecret } from '#libs/runtime/secrets';
import type { Admission } from '../gate/connection.js';
import { CLIENT_FINISHED, CLIENT_GONE } from '../gate/endings.js';
import { logFailure, LoginRefusal, Refusal } from '../gate/refusal.js';
import type { StreamAddress } from '../gate/stream-address.js';
import { Tab } from '../gate/tab.js';
import { credentialsOf } from '../gate/visitor.js';
import type { Client } from '../net/client.js';
import type { Services } from '../services.js';
import { RtspChannel, type RtspHandlers } from './channel.js';
import { RtspFilePlayer } from './file-player.js';
import { Links } from './links.js';
import { RtspPlayer } from './player.js';
import type { Presentation, RtspContext } from './presentation.js';
import { RtspPublisher } from './publisher.js';
import { RtspError, writeErrorReply, writeReply } from './replies.js';

const METHODS = 'OPTIONS, DESCRIBE, ANNOUNCE, SETUP, PLAY, PAUSE, RECORD, TEARDOWN, GET_PARAMETER, SET_PARAMETER';
/** Some clients send their keep-alive only just before the timeout that they were told. */
const TIMEOUT_SLACK = 1.5;
/** An encoder's last datagrams may be read after its TEARDOWN. */
const LAST_DATAGRAMS_MS = 100;

/** One RTSP connection, and the one session on it (RFC 2326, 10). */
export class RtspSession implements RtspHandlers {
  private readonly id = randomSecret(8);
  private readonly channel: RtspChannel;
  private readonly links: Links;
  private presentation: Presentation | undefined;
  private address: StreamAddress | undefined;
  private request: Head | undefined;
  private hasStarted = false;
  private isPaused = false;
  private readonly openedAtMs = performance.now();
  private heardAtMs = performance.now();
  private readonly tab = new Tab();
  private isClosed = false;

  constructor(
    private readonly client: Client,
    private readonly services: Services,
  ) {
    this.channel = new RtspChannel(client.socket, services.limits.maxHeaderBytes, this);
    this.links = new Links(client, services.portPairs, (track, packet) => this.onDatagram(track, packet));
    client.onDeadline = (reason): void => (this.address ? this.review() : this.onError(new LimitExceeded(reason)));
    const onGone = (): void => this.close(CLIENT_GONE);
    client.socket.on('end', onGone).on('close', onGone);
  }

  onMessage({ head, body }: RtspMessage): Promise<void> | undefined {
    if (!head.request) return undefined;
    this.client.noteRequest();
    this.request = head;
    return this.answer(head, head.request, body).catch((error: unknown) => {
      // Clients answer a challenge on the same connection.
      if (error instanceof LoginRefusal) {
        const { status, reason } = logFailure(this.services.log, this.logFields, error);
        return this.channel.send(writeErrorReply(head, status, reason, { 'WWW-Authenticate': error.challenge }));
      }
      if (!(error instanceof RtspError)) throw error;
      this.channel.send(writeErrorReply(head, error.status, error.message, error.fields));
    });
  }

  onPacket(channel: number, packet: Buffer): void {
    const link = this.links.onChannel(channel);
    if (link) this.presentation?.onPacket?.(link.track, packet);
  }

  onTraffic(bytesIn: number, bytesOut: number): void {
    if (bytesIn > 0) this.heardAtMs = performance.now();
    this.tab.chargeTo(this.presentation?.connection);
    this.tab.add(bytesIn, bytesOut);
  }

  readonly onError = (error: unknown): void => {
    if (this.isClosed) return;
    const { status, reason } = logFailure(this.services.log, this.logFields, error);
    this.channel.send(writeErrorReply(this.request, status, reason));
    this.close(reason);
  };

  private async answer(
    head: Head,
    { method, target, version }: NonNullable<Head['request']>,
    body: string,
  ): Promise<void> {
    const reply = (fields: Fields = {}, text = ''): void => {
      const session = this.links.all.length > 0 ? `${this.id};timeout=${this.timeoutSeconds}` : undefined;
      this.channel.send(writeReply(head, 200, { Session: session, ...fields }, text));
      this.request = undefined;
    };
    if (version !== 'RTSP/1.0') throw new RtspError(505, 'Use RTSP/1.0.');
    if (head.get('require')) throw new RtspError(551, 'No option that a request can require is served.');
    if (![this.id, ''].includes(readSession(head.get('session')).id)) {
      throw new RtspError(454, 'There is no such session. One lasts as long as its connection.');
    }
    switch (method) {
      case 'OPTIONS':
        return reply({ Public: METHODS });
      case 'GET_PARAMETER':
      case 'SET_PARAMETER':
        return reply();
      case 'DESCRIBE': {
        const { sdp } = await this.openPlayback(head, target);
        return reply({ 'Content-Base': target.replace(/\/?$/, '/'), 'Content-Type': 'application/sdp' }, sdp);
      }
      case 'ANNOUNCE':
        await this.openPublisher(head, target, body);
        return reply();
      case 'SETUP':
        return reply({ Transport: await this.setUp(head, target) });
      case 'PLAY':
      case 'RECORD':
        return this.start(method, head, reply);
      case 'PAUSE':
        this.pause();
        return reply();
      case 'TEARDOWN':
        if (this.presentation?.method === 'RECORD' && this.links.isOverUdp) await sleep(LAST_DATAGRAMS_MS);
        reply();
        return this.close(CLIENT_FINISHED, true);
      default:
        throw new RtspError(501, `Use one of ${METHODS}.`);
    }
  }

  private async openPlayback(head: Head, url: string): Promise<RtspPlayer | RtspFilePlayer> {
    const context = await this.contextOf(head, url, 'viewer');
    const { address } = context.admission;
    if (address.isSet) throw new Refusal('notFound', 'RTSP plays one rendition of a set.');
    const playback = await (address.application.config.isLive ? RtspPlayer : RtspFilePlayer).open(context);
    return (this.presentation = playback);
  }

  private async openPublisher(head: Head, url: string, sdp: string): Promise<void> {
    const context = await this.contextOf(head, url, 'publisher');
    await this.services.publishers.claim(context.admission);
    await this.services.gate.checkRoom(context.admission);
    this.presentation = new RtspPublisher(context, sdp);
  }

  private async contextOf(head: Head, url: string, role: Admission['role']): Promise<RtspContext> {
    const { services, links, client, onError } = this;
    if (this.presentation?.connection ?? links.all[0])
      throw new RtspError(455, 'This connection has its session already.');
    const [, host = '', path = '', query = ''] =
      /^(?:rtsps?:\/\/(?:[^/?]*@)?([^/?]*))?([^?]*)\??(.*)$/is.exec(url) ?? [];
    const requested = { host, segments: path.split('/').filter(Boolean), queries: [query] };
    const visitor = client.visitor('rtsp', requested, {
      userAgent: head.get('user-agent') ?? '',
      referrer: head.get('referer') ?? '',
      credentials: credentialsOf(head.get('authorization'), head.request),
    });
    this.presentation = undefined;
    const place = head.request?.method === 'DESCRIBE' ? await services.gate.steer(visitor) : undefined;
    if (place) throw new RtspError(302, 'Another node serves this.', { Location: visitor.urlAt(place, 'rtsp') });
    const admission = await services.gate.decide(visitor, role);
    if (this.isClosed) throw new RtspError(454, 'The session is over.');
    this.address = admission.address;
    this.review();
    return { services, links, onError, admission, socket: client.socket, hangUp: (reason) => this.close(reason) };
  }

  /** A client that has the SDP from earlier starts with this. */
  private async setUp(head: Head, url: string): Promise<string> {
    if (this.hasStarted) throw new RtspError(455, 'Tracks cannot be set up once the session has started.');
    const presentation = this.presentation ?? (await this.openPlayback(head, url.replace(/\/trackID=\d+/i, '')));
    const track = presentation.trackOf(url);
    await presentation.admit?.();
    if (this.isClosed) {
      presentation.close(CLIENT_GONE, false);
      throw new RtspError(454, 'The session is over.');
    }
    return this.links.add(track, url, head.get('transport'));
  }

  private async start(method: string, head: Head, reply: (fields: Fields) => void): Promise<void> {
    const { presentation } = this;
    if (presentation?.method !== method || this.links.all.length === 0) {
      throw new RtspError(455, `${method} comes after ${method === 'PLAY' ? '' : 'ANNOUNCE and '}SETUP.`);
    }
    if (this.hasStarted && presentation.pause) this.note('unpause');
    this.hasStarted = true;
    await presentation.start(head, reply);
  }

  private pause(): void {
    if (!this.hasStarted || !this.presentation?.pause) throw new RtspError(455, 'PAUSE comes after PLAY.');
    this.presentation.pause();
    this.note('pause');
  }

  /** Only for a change, so that a client cannot fill the log by asking again. */
  private note(event: 'pause' | 'unpause'): void {
    const connection = this.presentation?.connection;
    if (connection && this.isPaused !== (event === 'pause')) this.services.accessLog.note(event, connection);
    this.isPaused = event === 'pause';
  }

  private onDatagram(track: number, packet: Buffer): void {
    try {
      this.onTraffic(packet.length, 0);
      this.presentation?.onPacket?.(track, packet);
    } catch (error) {
      this.onError(error);
    }
  }

  private get logFields(): object {
    return { protocol: 'rtsp', remoteAddress: this.client.remoteAddress, ...this.address?.names };
  }

  private get timeoutSeconds(): number {
    return this.address?.application.vhost.idleSeconds(this.services.limits) ?? this.services.limits.maxIdleSeconds;
  }

  /** Any request or packet keeps a session alive, but only once it has started. */
  private review(): void {
    const { timeoutSeconds: seconds, presentation } = this;
    const reason = `It ${this.hasStarted ? 'sent no keep-alive' : 'neither published nor played'} within the limit of ${seconds} s.`;
    const isEvident = presentation?.isRunning && !this.links.isOverUdp;
    const sinceMs = isEvident ? performance.now() : this.hasStarted ? this.heardAtMs : this.openedAtMs;
    const leftSeconds = seconds * TIMEOUT_SLACK - (performance.now() - sinceMs) / 1000;
    if (leftSeconds > 0) this.client.setDeadline(leftSeconds, reason);
    else this.close(reason);
  }

  private close(reason: string, isFinished = false): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.channel.stop();
    this.client.clearDeadline();
    this.presentation?.close(reason, isFinished);
    this.links.close(() => this.client.hangUp());
  }
}
