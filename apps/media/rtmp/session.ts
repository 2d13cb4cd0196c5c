import { isAmfObject } from '#libs/formats/amf0/value';
import { LimitExceeded, MalformedInput } from '#libs/media/errors';
import { connectAddress, connectOptions, connectSender, isEncoder } from '#libs/protocols/rtmp/address';
import { type Command, readCommand } from '#libs/protocols/rtmp/command';
import { serverHandshake } from '#libs/protocols/rtmp/handshake';
import { isMediaMessage } from '#libs/protocols/rtmp/media-tags';
import { MessageType, type OutgoingMessage, type RtmpMessage } from '#libs/protocols/rtmp/message';
import { isSharedObjectMessage, readSharedObject } from '#libs/protocols/rtmp/shared-object';
import { orderedId } from '#libs/runtime/ordered-id';
import { randomSecret } from '#libs/runtime/secrets';
import type { Connection } from '../gate/connection.js';
import { CLIENT_GONE } from '../gate/endings.js';
import { logFailure, Refusal } from '../gate/refusal.js';
import { instanceIn } from '../gate/stream-address.js';
import type { Visitor } from '../gate/visitor.js';
import type { ClientSocket } from '../net/client-socket.js';
import type { Client } from '../net/client.js';
import { LINK_PROPERTY, LINK_VERSION } from '../repeater/link-messages.js';
import type { Services } from '../services.js';
import { Challenge } from './challenge.js';
import { RtmpChannel } from './channel.js';
import type { Connected, SessionHost } from './connected.js';
import { callCore } from './core-methods.js';
import { Liaison } from './liaison.js';
import {
  callReplies,
  connectAccepted,
  connectionClosed,
  isCourtesy,
  passiveReplies,
  redirected,
  refused,
} from './replies.js';
import { NetStreams } from './streams.js';

const STARTS = new Set(['publish', 'play', 'play2']);

interface Parts {
  readonly connected: Connected;
  readonly streams: NetStreams;
  readonly challenge: Challenge;
}

/** One RTMP connection: it answers `connect` (RTMP 1.0, 7.2.1), and passes each later message to the part that it is for. */
export class RtmpSession implements SessionHost {
  readonly channel: RtmpChannel;
  private parts: Parts | undefined;
  private liaison: Liaison | undefined;
  /** Whom its bytes are counted for. Without one, it is idle. */
  private payer: Connection | undefined;
  /** The last command, which a refusal answers. */
  private asked: Command | undefined;
  private isClosed = false;

  constructor(
    readonly client: Client<ClientSocket>,
    readonly services: Services,
  ) {
    this.channel = new RtmpChannel(
      client.socket,
      services.limits,
      this,
      client.isEncrypted ? undefined : serverHandshake(),
    );
    client.onDeadline = (reason): void => this.onError(new LimitExceeded(reason));
    const onGone = (): void => this.close(CLIENT_GONE);
    client.socket.on('end', onGone).on('close', onGone);
  }

  get isGuest(): boolean {
    return this.liaison?.presence.isJoined ?? false;
  }

  isOpen(): boolean {
    return !this.isClosed;
  }

  onMessage(message: RtmpMessage): Promise<void> | undefined {
    const { parts } = this;
    const { maxNesting } = this.services.limits;
    if (isMediaMessage(message)) return void parts?.streams.write(message);
    if (message.type === MessageType.command || message.type === MessageType.commandAmf3) {
      const request = (this.asked = readCommand(message, maxNesting));
      return parts ? this.onCommand(request, parts) : this.connect(request);
    }
    if (!parts || !isSharedObjectMessage(message)) return undefined;
    this.asked = undefined;
    parts.challenge.demand();
    return this.liaisonOf(parts).share(readSharedObject(message, maxNesting));
  }

  onError(error: unknown): void {
    if (this.isClosed) return;
    const fields = { protocol: 'rtmp', remoteAddress: this.client.remoteAddress, ...this.parts?.streams.logFields };
    const { reason } = logFailure(this.services.log, fields, error);
    const answer = error instanceof Refusal && this.asked && refused(this.asked, error);
    this.close(reason, answer || connectionClosed(reason));
  }

  onBufferLength(streamId: number): void {
    this.parts?.streams.wake(streamId);
  }

  review(): void {
    if (this.isClosed) return;
    this.liaison?.review();
    const payer = this.parts?.streams.connections[0] ?? this.liaison?.presence.own;
    if (payer === this.payer) return;
    this.channel.tab.chargeTo((this.payer = payer));
    if (payer) this.client.clearDeadline();
    else this.expectStream();
  }

  hangUp(reason: string): void {
    this.close(reason, connectionClosed(reason));
  }

  close(reason: string, lastWords?: OutgoingMessage): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.channel.stop();
    this.parts?.streams.stopAll(reason);
    this.liaison?.close(reason);
    this.channel.tab.chargeTo(undefined);
    if (lastWords) this.channel.send(lastWords);
    this.client.hangUp();
  }

  private async connect(request: Command): Promise<void> {
    const { object } = request;
    const { gate } = this.services;
    if (request.name !== 'connect') throw new MalformedInput('The first RTMP command must be "connect".');
    this.client.noteRequest();
    if (isAmfObject(object) && object[LINK_PROPERTY] === LINK_VERSION) return this.becomeLink(request);
    const [id, address] = [orderedId(), connectAddress(object)];
    const visitor = this.client.visitor('rtmp', address, { ...connectSender(object), clientId: id });
    const application = gate.findApplication(visitor);
    const instance = instanceIn(address.segments);
    const connected = {
      id,
      address,
      application,
      instance,
      visitor,
      isEncoder: isEncoder(object),
      ...connectOptions(object),
    };
    // Not every encoder can be told from a player yet, so a draining node waits for `play`.
    if (application.config.balancesViewers && !connected.isEncoder && (await this.isSentOn(request, visitor))) return;
    const streams = new NetStreams(this, connected);
    if (this.isOpen() && application.config.modules.length > 0)
      this.liaison = new Liaison(this, connected, streams, request.args);
    connected.visitor = (await gate.greet(visitor, connected.isEncoder)).visitor;
    if (this.isClosed) return;
    const challenge = new Challenge(gate, connected);
    this.parts = { connected, streams, challenge };
    this.channel.send(
      ...connectAccepted(request, undefined, { ...challenge.info, objectEncoding: connected.encoding }),
    );
    this.expectStream();
    if (!challenge.isPending) this.liaison?.accept();
  }

  private onCommand(request: Command, parts: Parts): Promise<void> | undefined {
    const { challenge, streams } = parts;
    const replies = challenge.screen(request);
    if (replies) {
      this.channel.send(...replies);
      return challenge.isPending ? undefined : void this.liaison?.accept();
    }
    streams.flush();
    if (STARTS.has(request.name)) return this.start(request, parts);
    if (request.name === '_result' || request.name === '_error') return void this.liaison?.calls.settle(request);
    return streams.control(request) ? undefined : this.call(request, parts);
  }

  private async start(request: Command, { connected, streams }: Parts): Promise<void> {
    // A call that came before it may be the client's login.
    if (this.liaison) await this.liaison.whenCalled;
    const maySteer = request.name !== 'publish' && !this.payer && !connected.application.config.balancesViewers;
    if (!maySteer || !(await this.isSentOn(request, connected.visitor))) await streams.start(request);
  }

  /** A module's method comes first, then the built-in one, and then the catch-all. */
  private call(request: Command, parts: Parts): Promise<void> | undefined {
    const { connected, streams } = parts;
    const { names, hasCatchAll } = this.services.modules.methodsOf(connected.application);
    if (names.includes(request.name)) return this.liaisonOf(parts).call(request);
    const checkBandwidth = (): void => this.liaisonOf(parts).checkBandwidth();
    const answering = callCore({ host: this, connected, streams, checkBandwidth }, request);
    if (answering) return answering.then((answer) => this.channel.send(...callReplies(request, answer)));
    if (hasCatchAll && !isCourtesy(request.name)) return this.liaisonOf(parts).call(request);
    return void this.channel.send(...passiveReplies(request));
  }

  /** Only for a client that is past the challenge. */
  private liaisonOf({ connected, streams }: Parts): Liaison {
    if (this.liaison) return this.liaison;
    const liaison = (this.liaison = new Liaison(this, connected, streams, []));
    liaison.review();
    liaison.accept();
    return liaison;
  }

  private async isSentOn(request: Command, visitor: Visitor): Promise<boolean> {
    const place = await this.services.gate.steer(visitor);
    if (place) this.close('It was sent to another node.', redirected(request, visitor.urlAt(place, 'rtmp')));
    return place !== undefined;
  }

  private becomeLink(request: Command): void {
    const nonce = randomSecret(16);
    this.isClosed = true;
    this.channel.stop();
    this.channel.send(...connectAccepted(request, { [LINK_PROPERTY]: nonce }));
    this.client.clearDeadline();
    this.services.acceptLink(this.client.socket, this.client, nonce);
  }

  private expectStream(): void {
    const { limits } = this.services;
    const seconds = this.parts?.connected.application.vhost.idleSeconds(limits) ?? limits.maxIdleSeconds;
    this.client.setDeadline(seconds, `It neither published nor played within the limit of ${seconds} s.`);
  }
}
