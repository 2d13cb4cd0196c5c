import { isAmfObject } from '#libs/formats/amf0/value';
import { LimitExceeded, MalformedInput } from '#libs/media/errors';
import {
  connectAddress,
  connectSender,
  isEncoder,
  type RtmpAddress,
  streamAddress,
} from '#libs/protocols/rtmp/address';
import { command, type Command, readCommand } from '#libs/protocols/rtmp/command';
import { serverHandshake } from '#libs/protocols/rtmp/handshake';
import { isMediaMessage } from '#libs/protocols/rtmp/media-tags';
import { MessageType, type OutgoingMessage, type RtmpMessage } from '#libs/protocols/rtmp/message';
import { randomSecret } from '#libs/runtime/secrets';
import type { Application } from '../config/configuration.js';
import { type Admission, bitsPerSecondOf, type Connection } from '../gate/connection.js';
import { logFailure, Refusal } from '../gate/refusal.js';
import type { Visitor } from '../gate/visitor.js';
import type { ClientSocket } from '../net/client-socket.js';
import type { Client } from '../net/client.js';
import { LINK_PROPERTY, LINK_VERSION } from '../repeater/link-messages.js';
import type { Services } from '../services.js';
import { Challenge } from './challenge.js';
import { MAX_STREAMS, RtmpChannel } from './channel.js';
import { RtmpFilePlayer } from './file-player.js';
import { openFilePlay, streamLength } from './files.js';
import type { NetStreamRequest } from './net-stream.js';
import { RtmpPlayer } from './player.js';
import { RtmpPublisher } from './publisher.js';
import { callReplies, connectAccepted, connectionClosed, passiveReplies, redirected, refused } from './replies.js';

/** Against a client that would fill the logs. */
const MAX_MODULE_CALLS = 1000;

const MAX_LENGTHS_AT_ONCE = 32;
const GONE = 'The client closed the connection.';

type NetStream = RtmpPublisher | RtmpPlayer | RtmpFilePlayer;

/** What `connect` settled. */
interface Connected {
  readonly address: RtmpAddress;
  readonly application: Application;
  readonly visitor: Visitor;
}

/** One RTMP connection: it answers commands (RTMP 1.0, 7.2), and starts and ends the publishers and players on it. */
export class RtmpSession {
  private readonly channel: RtmpChannel;
  /** By message stream id. Null for one that was created and is not in use. */
  private readonly streams = new Map<number, NetStream | null>();
  private connected: Connected | undefined;
  private challenge: Challenge | undefined;
  private moduleCalls = 0;
  /** The last command, which a refusal answers, and the stream that it named. */
  private asked: { command: Command; logFields?: object } | undefined;
  private isClosed = false;

  constructor(
    private readonly client: Client<ClientSocket>,
    private readonly services: Services,
  ) {
    const bytes = services.limits.maxRtmpUnadmittedBytes;
    this.channel = new RtmpChannel(
      client.socket,
      { messageBytes: bytes, unfinishedBytes: bytes },
      this,
      client.isEncrypted ? undefined : serverHandshake(),
    );
    client.onDeadline = (reason): void => this.onError(new LimitExceeded(reason));
    const onGone = (): void => this.close(GONE);
    client.socket.on('end', onGone).on('close', onGone);
  }

  onMessage(message: RtmpMessage): Promise<void> | undefined {
    if (isMediaMessage(message)) {
      this.publisherOf(message.streamId)?.write(message);
    } else if (message.type === MessageType.command || message.type === MessageType.commandAmf3) {
      return this.onCommand(readCommand(message, this.services.limits.maxNesting));
    }
    return undefined;
  }

  onError(error: unknown): void {
    if (this.isClosed) return;
    const fields = { protocol: 'rtmp', remoteAddress: this.client.remoteAddress, ...this.asked?.logFields };
    const { reason } = logFailure(this.services.log, fields, error);
    const answer = error instanceof Refusal && this.asked && refused(this.asked.command, error);
    this.close(reason, answer || connectionClosed(reason));
  }

  onBufferLength(streamId: number): void {
    const stream = this.streams.get(streamId);
    if (stream instanceof RtmpFilePlayer) stream.wake();
  }

  private onCommand(request: Command): Promise<void> | undefined {
    this.asked = { command: request, logFields: this.asked?.logFields };
    if (!this.connected) return this.connect(request);
    const replies = this.challenge?.screen(request);
    if (replies) return void this.channel.send(...replies);
    for (const each of this.streams.values()) if (each instanceof RtmpPublisher) each.flush();
    const stream = this.streams.get(request.streamId);
    switch (request.name) {
      case 'publish':
        return this.prepare(request, this.connected, 'publisher').then((asked) => this.publish(asked, request.args));
      case 'play':
        return this.startPlaying(request, this.connected);
      case 'seek':
        return stream instanceof RtmpFilePlayer ? void this.seek(stream, Number(request.args[0])) : undefined;
      case 'getStreamLength':
        return this.tellLength(request, this.connected);
      case 'createStream':
        return void this.createStream(request);
      case 'pause':
        return stream && 'setPaused' in stream ? void this.pause(stream, request.args[0] === true) : undefined;
      case 'closeStream':
        return void this.stop(request.streamId);
      case 'deleteStream':
        this.stop(Number(request.args[0]));
        return void this.streams.delete(Number(request.args[0]));
      default:
        return this.call(request, this.connected);
    }
  }

  private async connect(request: Command): Promise<void> {
    if (request.name !== 'connect') throw new MalformedInput('The first RTMP command must be "connect".');
    if (isAmfObject(request.object) && request.object[LINK_PROPERTY] === LINK_VERSION) return this.becomeLink(request);
    const address = connectAddress(request.object);
    const visitor = this.client.visitor('rtmp', address, connectSender(request.object));
    // Not every encoder can be told from a player yet, so a draining node waits for `play`.
    const { balancesViewers } = this.services.gate.findApplication(visitor).config;
    if (balancesViewers && !isEncoder(request.object) && (await this.isSentOn(request, visitor))) return;
    this.connected = { address, ...(await this.services.gate.greet(visitor, isEncoder(request.object))) };
    if (this.isClosed) return;
    this.challenge = new Challenge(this.services.gate, this.connected);
    this.channel.send(...connectAccepted(request, undefined, this.challenge.info));
    this.expectStream();
  }

  private async isSentOn(request: Command, visitor: Visitor): Promise<boolean> {
    const place = await this.services.gate.steer(visitor);
    if (place) this.close('It was sent to another node.', redirected(request, visitor.urlAt(place, 'rtmp')));
    return place !== undefined;
  }

  private async startPlaying(request: Command, connected: Connected): Promise<void> {
    const maySteer = this.isUnused && !connected.application.config.balancesViewers;
    if (maySteer && (await this.isSentOn(request, connected.visitor))) return;
    return this.play(await this.prepare(request, connected, 'viewer'), request.args);
  }

  private becomeLink(request: Command): void {
    const nonce = randomSecret(16);
    this.isClosed = true;
    this.channel.stop();
    this.channel.send(...connectAccepted(request, { [LINK_PROPERTY]: nonce }));
    this.client.clearDeadline();
    this.services.acceptLink(this.client.socket, this.client, nonce);
  }

  private pause(player: RtmpPlayer | RtmpFilePlayer, isPaused: boolean): void {
    if (player.setPaused(isPaused)) this.services.accessLog.note(isPaused ? 'pause' : 'unpause', player.connection);
  }

  private seek(player: RtmpFilePlayer, timeMs: number): void {
    player.seek(Number.isFinite(timeMs) ? timeMs : 0);
    this.services.accessLog.note('seek', player.connection);
  }

  /** For one name, or a list of them. */
  private async tellLength({ transactionId, args: [names] }: Command, { address, visitor }: Connected): Promise<void> {
    const lengths = await Promise.all(
      (Array.isArray(names) ? names.slice(0, MAX_LENGTHS_AT_ONCE) : [names]).map((name) =>
        streamLength(this.services, this.client.visitor('rtmp', streamAddress(address, name), visitor)),
      ),
    );
    if (transactionId !== 0)
      this.channel.send(command(0, '_result', transactionId, null, Array.isArray(names) ? lengths : lengths[0]));
  }

  private call(request: Command, { application, visitor }: Connected): Promise<void> | undefined {
    const method = this.services.modules.findMethod(application, request.name);
    if (!method) return void this.channel.send(...passiveReplies(request));
    if (++this.moduleCalls > MAX_MODULE_CALLS) {
      throw new LimitExceeded(`The connection is past the limit of ${MAX_MODULE_CALLS} calls to modules.`);
    }
    return method(request.args, visitor).then((answer) => this.channel.send(...callReplies(request, answer)));
  }

  private createStream({ transactionId }: Command): void {
    let id = 1;
    while (this.streams.has(id)) id++;
    this.streams.set(checkedStreamId(id), null);
    this.channel.send(command(0, '_result', transactionId, null, id));
  }

  private async prepare(
    { streamId, args }: Command,
    connected: Connected,
    role: Admission['role'],
  ): Promise<NetStreamRequest> {
    this.stop(checkedStreamId(streamId));
    const { services, channel, client } = this;
    const visitor = client.visitor('rtmp', streamAddress(connected.address, args[0]), connected.visitor);
    const admission = await services.gate.decide(visitor, role);
    if (this.asked) this.asked.logFields = admission.address.names;
    return { services, channel, streamId, admission, socket: client.socket, hangUp: this.hangUp };
  }

  private async publish(request: NetStreamRequest, args: Command['args']): Promise<void> {
    const { limits, publishers } = this.services;
    const { admission, hangUp, socket } = request;
    if (this.isOpen()) await publishers.claim(admission);
    if (!this.isOpen()) return;
    // RTMP 1.0, 7.2.2.6.
    const wish = args[1] === 'record' || args[1] === 'append' ? args[1] : undefined;
    const publication = await publishers.start(admission, { hangUp, socket, wish });
    if (!this.isOpen()) return publication.end(GONE);
    this.begin(request.streamId, new RtmpPublisher(request, publication));
    this.channel.setLimits({
      messageBytes: limits.maxRtmpMessageBytes,
      unfinishedBytes: limits.maxRtmpUnfinishedBytes,
    });
  }

  private async play(request: NetStreamRequest, args: Command['args']): Promise<void> {
    const {
      streamId,
      admission: { address },
    } = request;
    if (!this.isOpen()) return;
    if (address.isSet)
      throw new Refusal('notFound', 'RTMP plays one rendition of a set. Its jwplayer.smil lists them.');
    if (!address.application.config.isLive) return this.playFile(request, args);
    const connection = await this.enter(request.admission);
    if (connection) this.begin(streamId, new RtmpPlayer(request, connection, this.endOf(streamId)));
  }

  private async playFile(request: NetStreamRequest, args: Command['args']): Promise<void> {
    const { streamId } = request;
    const play = await openFilePlay(request, args);
    if (!play || this.isClosed) return play?.source.close();
    try {
      const { facts } = play.media;
      const connection = await this.enter({ ...request.admission, file: facts, bitsPerSecond: bitsPerSecondOf(facts) });
      if (!connection) return await play.source.close();
      this.begin(
        streamId,
        new RtmpFilePlayer(request, connection, play, this.endOf(streamId), (error) => this.onError(error)),
      );
    } catch (error) {
      await play.source.close();
      throw error;
    }
  }

  /** Undefined for a client that has gone meanwhile. */
  private async enter(admission: Admission): Promise<Connection | undefined> {
    const connection = await this.services.gate.enter(admission, this.hangUp);
    return this.isOpen() ? connection : void connection.release(GONE);
  }

  /** A method, as it changes across an `await`. */
  private isOpen(): boolean {
    return !this.isClosed;
  }

  /** Not a closure inside `play`, which would keep the whole request alive for as long as the viewer. */
  private endOf(streamId: number): (reason: string) => void {
    return (reason) => {
      this.stop(streamId, reason);
      if (this.isUnused) this.close(reason);
    };
  }

  private begin(streamId: number, stream: NetStream): void {
    this.streams.set(streamId, stream);
    this.client.clearDeadline();
    this.choosePayer();
  }

  private stop(streamId: number, reason = 'The client closed the stream.'): void {
    const stream = this.streams.get(streamId);
    if (!stream) return;
    this.streams.set(streamId, null);
    if (stream instanceof RtmpPublisher && !this.isClosed) stream.finish();
    stream.close(reason);
    this.choosePayer();
    if (this.isUnused) this.expectStream();
  }

  private choosePayer(): void {
    const streams = [...this.streams.values()];
    this.channel.chargeTo(
      (streams.find((stream) => stream instanceof RtmpPublisher) ?? streams.find(Boolean))?.connection,
    );
  }

  private get isUnused(): boolean {
    return ![...this.streams.values()].some(Boolean);
  }

  private expectStream(): void {
    const { limits } = this.services;
    const seconds = this.connected?.application.vhost.idleSeconds(limits) ?? limits.maxIdleSeconds;
    this.client.setDeadline(seconds, `It neither published nor played within the limit of ${seconds} s.`);
  }

  /** Some cameras send their media on another message stream than the one that they publish on. */
  private publisherOf(streamId: number): RtmpPublisher | undefined {
    const stream = this.streams.get(streamId);
    if (stream instanceof RtmpPublisher) return stream;
    return stream === undefined
      ? [...this.streams.values()].find((other) => other instanceof RtmpPublisher)
      : undefined;
  }

  private readonly hangUp = (reason: string): void => this.close(reason, connectionClosed(reason));

  private close(reason: string, lastWords?: OutgoingMessage): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.channel.stop();
    for (const streamId of this.streams.keys()) this.stop(streamId, reason);
    if (lastWords) this.channel.send(lastWords);
    this.client.hangUp();
  }
}

function checkedStreamId(id: number): number {
  if (id > MAX_STREAMS) throw new LimitExceeded(`The connection is past the limit of ${MAX_STREAMS} RTMP streams.`);
  return id;
}
