import type { Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { readSession } from '#libs/protocols/rtsp/headers';
import type { RtspMessage } from '#libs/protocols/rtsp/message-reader';
import { type Fields, writeHead } from '#libs/protocols/text/head';
import { answerChallenges, type Authorizer, type Login } from '#libs/protocols/text/login';
import { RtspChannel, type RtspHandlers } from './channel.js';
import { writeReply } from './replies.js';

/** The client's side of an RTSP connection: requests, and the login that they need. */
export class RtspClient {
  session: ReturnType<typeof readSession> | undefined;
  onPacket: (channel: number, packet: Buffer) => void = () => undefined;
  readonly channel: RtspChannel;
  private sequence = 0;
  private authorizer: Authorizer | undefined;
  /** For the last request. One before it that is still open is a keep-alive, and is not waited for. */
  private onReply: ((reply: RtspMessage) => void) | undefined;

  constructor(
    socket: Socket,
    private readonly login: Login | undefined,
    maxBytes: number,
    handlers: Pick<RtspHandlers, 'onError' | 'onTraffic'>,
  ) {
    this.channel = new RtspChannel(socket, maxBytes, {
      ...handlers,
      onMessage: (message): Promise<void> | undefined => this.receive(message),
      onPacket: (channel, packet): void => this.onPacket(channel, packet),
    });
  }

  /** A challenge is answered once for each request, as a camera may change its nonce at any time. */
  async ask(method: string, url: string, fields: Fields = {}): Promise<RtspMessage> {
    const reply = await this.send(method, url, fields);
    if (reply.head.status !== 401 || !this.login) return reply;
    this.authorizer = answerChallenges(reply.head.all('www-authenticate'), this.login);
    return this.authorizer ? this.send(method, url, fields) : reply;
  }

  private send(method: string, url: string, fields: Fields): Promise<RtspMessage> {
    const CSeq = String(++this.sequence);
    const common = {
      CSeq,
      'User-Agent': 'Millrace',
      Session: this.session?.id,
      Authorization: this.authorizer?.(method, url),
    };
    this.channel.send(writeHead(`${method} ${url} RTSP/1.0`, { ...common, ...fields }));
    return new Promise((resolve) => (this.onReply = resolve));
  }

  private receive(message: RtspMessage): Promise<void> | undefined {
    const { head } = message;
    if (head.request) {
      const isPing = /^(OPTIONS|[GS]ET_PARAMETER)$/.test(head.request.method);
      return void this.channel.send(writeReply(head, isPing ? 200 : 501));
    }
    // Some cameras leave the CSeq out.
    if (Number(head.get('cseq') ?? this.sequence) === this.sequence) this.onReply?.(message);
    // The packets behind a reply wait until whoever asked has read it.
    return nextTurn();
  }
}
