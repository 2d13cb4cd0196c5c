import type { Socket } from 'node:net';
import type { RelayUrl } from '#libs/contract/relay-url';
import { type AmfValue, isAmfObject } from '#libs/formats/amf0/value';
import { splitPath } from '#libs/protocols/rtmp/address';
import { nextAdobeQuery } from '#libs/protocols/rtmp/adobe-login';
import { command, type Command, readCommand } from '#libs/protocols/rtmp/command';
import { setBufferLength } from '#libs/protocols/rtmp/control';
import { clientHandshake } from '#libs/protocols/rtmp/handshake';
import { isMediaMessage } from '#libs/protocols/rtmp/media-tags';
import { MessageType, type OutgoingMessage, type RtmpMessage } from '#libs/protocols/rtmp/message';
import type { Limits } from '#libs/runtime/limits';
import { type Attempt, RelayFault } from '../relays/attempt.js';
import type { Reach } from '../relays/reach.js';
import { RtmpChannel } from './channel.js';

/** Servers ask for a login only of what looks like an encoder, and take anything else for a player. */
const USER_AGENTS = { publish: 'FMLE/3.0 (compatible; Millrace)', play: 'LNX 9,0,124,2' };
/** Adobe's login takes three. */
const MAX_CONNECTIONS = 3;
/** After these a stream sends no more. */
const ENDINGS = /^NetStream\.Play\.(Stop|UnpublishNotify)$/;

export interface RtmpDialling {
  readonly url: RelayUrl;
  readonly attempt: Attempt;
  readonly reach: Reach;
  readonly limits: Limits;
}

/** The client's side of an RTMP connection, with one stream on it: RTMP 1.0, 7.3. */
export class RtmpClient {
  readonly channel: RtmpChannel;
  streamId = 0;
  /** What the server said of itself. */
  greeting: AmfValue;
  onMedia: ((message: RtmpMessage) => void) | undefined;
  onEnded: (() => void) | undefined;
  private readonly opened: Promise<void>;
  private transactions = 0;
  private onAnswer: ((answer: Command) => void) | undefined;
  private onPublishing: (() => void) | undefined;

  private constructor(
    readonly socket: Socket,
    private readonly dialling: RtmpDialling,
    private readonly release: () => void,
  ) {
    const { attempt, limits } = dialling;
    let onOpen = (): void => undefined;
    this.opened = new Promise((resolve) => (onOpen = resolve));
    const handlers = {
      onOpen,
      onError: attempt.fail,
      onMessage: (message: RtmpMessage): undefined => void this.receive(message),
    };
    this.channel = new RtmpChannel(socket, limits, handlers, clientHandshake());
    attempt.defer(() => this.channel.stop());
  }

  /** Connects, with the URL's login if the server asks for it. */
  static async open(
    dialling: RtmpDialling,
    purpose: keyof typeof USER_AGENTS,
    more?: Record<string, number>,
  ): Promise<RtmpClient> {
    const { url, attempt, reach } = dialling;
    let query = '';
    for (let left = MAX_CONNECTIONS; ; left--) {
      const { socket, release } = await reach.dial(url, attempt);
      const client = new RtmpClient(socket, dialling, release);
      await client.opened;
      const app = splitPath(url.path).app + query;
      const tcUrl = `${url.scheme}://${url.authority}/${app}`;
      const answer = await client.call('connect', {
        app,
        tcUrl,
        ...(purpose === 'publish' && { type: 'nonprivate' }),
        flashVer: USER_AGENTS[purpose],
        fourCcList: ['hvc1'],
        ...more,
      });
      client.greeting = answer.object;
      if (answer.name === '_result') return client;
      const refusal = descriptionOf(answer);
      const next = url.login && nextAdobeQuery(refusal, url.login);
      if (next && left > 1) query = `?${next}`;
      else if (!refusal.includes('authmod=')) throw new RelayFault(`The server refused the connection: ${refusal}`);
      else if (!refusal.includes('authmod=adobe'))
        throw new RelayFault("The server wants another kind of login than Adobe's.");
      else
        throw new RelayFault(
          url.login ? 'The server refused the login.' : 'The server wants a login. Put user:password@ before its host.',
        );
    }
  }

  async play(): Promise<void> {
    const { url } = this.dialling;
    await this.createStream();
    this.channel.expectMedia();
    this.channel.send(
      command(this.streamId, 'play', 0, null, splitPath(url.path).name, -2000),
      setBufferLength(this.streamId, 1000),
    );
  }

  /** Resolves once the server has agreed. */
  async publish(): Promise<void> {
    const { url, attempt } = this.dialling;
    const { name } = splitPath(url.path);
    const announce = (verb: string): OutgoingMessage => command(0, verb, ++this.transactions, null, name);
    this.channel.send(announce('releaseStream'), announce('FCPublish'));
    await this.createStream();
    this.channel.send(command(this.streamId, 'publish', 0, null, name, 'live'));
    await new Promise<void>((resolve) => (this.onPublishing = resolve));
    attempt.defer(() => this.channel.send(announce('FCUnpublish'), command(0, 'deleteStream', 0, null, this.streamId)));
  }

  private async createStream(): Promise<void> {
    const answer = await this.call('createStream', null);
    const [id] = answer.args;
    if (answer.name !== '_result' || typeof id !== 'number')
      throw new RelayFault(`The server opened no stream: ${descriptionOf(answer)}`);
    this.streamId = id >>> 0;
  }

  private call(name: string, object: AmfValue): Promise<Command> {
    this.channel.send(command(0, name, ++this.transactions, object));
    return new Promise((resolve) => (this.onAnswer = resolve));
  }

  private receive(message: RtmpMessage): void {
    if (isMediaMessage(message)) return this.onMedia?.(message);
    if (message.type !== MessageType.command && message.type !== MessageType.commandAmf3) return;
    const answer = readCommand(message, this.dialling.limits.maxNesting);
    const {
      name,
      transactionId,
      args: [info],
    } = answer;
    if ((name === '_result' || name === '_error') && transactionId === this.transactions) {
      // A server that refuses also closes, which is then no news.
      if (name === '_error') {
        this.channel.stop();
        this.release();
      }
      return this.onAnswer?.(answer);
    }
    if (name !== 'onStatus' || !isAmfObject(info)) return;
    if (info.level === 'error') throw new RelayFault(`The server refused the stream: ${descriptionOf(answer)}`);
    if (info.code === 'NetStream.Publish.Start') this.onPublishing?.();
    if (typeof info.code === 'string' && ENDINGS.test(info.code)) this.onEnded?.();
  }
}

function descriptionOf({ args: [info] }: Command): string {
  const text =
    isAmfObject(info) && [info.description, info.code].find((each) => typeof each === 'string' && each !== '');
  return typeof text === 'string' ? text : 'it gave no reason.';
}
