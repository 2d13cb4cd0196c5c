import { totalLength } from '#libs/codecs/bytes';
import type { AmfValue } from '#libs/formats/amf0/value';
import { LimitExceeded } from '#libs/media/errors';
import type { Command } from '#libs/protocols/rtmp/command';
import type { OutgoingMessage } from '#libs/protocols/rtmp/message';
import type { SharedObjectMessage } from '#libs/protocols/rtmp/shared-object';
import { Refusal } from '../gate/refusal.js';
import type { GuestDesk, MethodAnswer, Order, Standing } from '../guests/messages.js';
import { LOGGING_METHODS } from '../modules/client-logging.js';
import { NO_SUCH_METHOD } from '../modules/methods.js';
import { checkNames } from '../shared-objects/names.js';
import { faultMessages } from '../shared-objects/status.js';
import { BandwidthCheck } from './bandwidth-check.js';
import { ClientCalls } from './client-calls.js';
import type { Connected, SessionHost } from './connected.js';
import { callCore, type CoreContext } from './core-methods.js';
import { Presence } from './presence.js';
import { callReplies, isCourtesy, passiveReplies } from './replies.js';
import type { NetStreams } from './streams.js';

/** A client may spend this many seconds' worth of its rate at once. */
const BURST_SECONDS = 10;
/** With so many of its calls waiting, a client is not read until they are done. */
const MAX_WAITING_CALLS = 32;

/** A connection's dealings with modules and shared objects. A plain player or encoder has none. */
export class Liaison implements CoreContext {
  readonly presence: Presence;
  readonly calls: ClientCalls;
  private readonly desk: GuestDesk;
  private bandwidth: BandwidthCheck | undefined;
  private lastCall = Promise.resolve();
  private waitingCalls = 0;
  private standing: Standing;
  private spent = { count: 0, atMs: performance.now() };

  constructor(
    readonly host: SessionHost,
    readonly connected: Connected,
    readonly streams: NetStreams,
    params: readonly AmfValue[],
  ) {
    const { id, application, visitor, instance, encoding } = connected;
    const { switchboard } = host.services;
    this.presence = new Presence(host, connected, streams);
    this.calls = new ClientCalls((message) => this.push([message]), encoding);
    this.desk = switchboard.desk;
    switchboard.sessions.set(id, this);
    this.desk.arrive(application, visitor, { id, instance, encoding, params });
  }

  /** Settles once the client's calls so far have been answered. */
  get whenCalled(): Promise<void> {
    return this.lastCall;
  }

  accept(): void {
    this.desk.accept(this.connected.id);
  }

  review(): void {
    this.presence.review();
    const { standing } = this.presence;
    if (standing !== this.standing) this.desk.stand(this.connected.id, (this.standing = standing));
  }

  /** Calls run in order. The client is still read meanwhile, as a method may be waiting for its answer. */
  call(request: Command): Promise<void> | undefined {
    this.spend(1);
    this.waitingCalls++;
    this.lastCall = this.lastCall
      .then(() => this.callModule(request))
      .catch((error: unknown) => this.host.onError(error))
      .finally(() => this.waitingCalls--);
    return this.waitingCalls >= MAX_WAITING_CALLS ? this.lastCall : undefined;
  }

  async share(message: SharedObjectMessage): Promise<void> {
    this.spend(Math.max(1, message.events.length));
    checkNames(
      message.name,
      message.events.flatMap((event) => ('slot' in event ? event.slot : [])),
    );
    const { maxSharedObjectBytes: limit } = this.host.services.limits;
    if (message.events.some((event) => event.type === 'send' && totalLength(event.values) > limit))
      throw new LimitExceeded(`What is sent on a shared object is past the limit of ${limit} bytes.`);
    const refusal = await this.presence.join();
    if (refusal) this.push(faultMessages(message, 'NoReadAccess', refusal.message, this.connected.encoding));
    else await this.desk.share(this.connected.id, message);
  }

  checkBandwidth(): void {
    (this.bandwidth ??= new BandwidthCheck(this.calls)).run().catch((error: unknown) => this.host.onError(error));
  }

  obey(order: Order): void {
    try {
      this.carryOut(order);
    } catch (error) {
      this.host.onError(error);
    }
  }

  close(reason: string): void {
    this.host.services.switchboard.sessions.delete(this.connected.id);
    this.presence.release(reason);
    this.calls.close();
    this.desk.leave(this.connected.id, reason);
  }

  private carryOut(order: Order): void {
    if (order.type === 'send') return this.push(order.messages);
    if (order.type === 'hangUp') return this.host.hangUp(order.reason);
    (order.type === 'call' ? this.callClient(order) : this.callBuiltIn(order)).then(
      (answer) => order.callId !== 0 && this.desk.answer(this.connected.id, order.callId, answer),
      (error: unknown) => this.host.onError(error),
    );
  }

  /** A client that the rules refuse may call all the same, if only to log in. It is dropped as idle in the end. */
  private async callModule(request: Command): Promise<void> {
    const { name, args } = request;
    const isRoutine = LOGGING_METHODS.includes(name) || isCourtesy(name);
    if (this.host.isOpen() && !isRoutine && this.presence.standing !== 'publisher') await this.presence.join();
    const answer = await this.desk.call(this.connected.id, { name, args });
    this.push(callReplies(request, answer, this.connected.encoding));
  }

  private async callClient(order: Extract<Order, { type: 'call' }>): Promise<MethodAnswer> {
    if (order.isForAll && this.presence.standing !== 'viewer') {
      const refusal = this.connected.isEncoder
        ? new Refusal('denied', 'It is an encoder.')
        : await this.presence.join();
      if (refusal) return { failure: refusal.message };
    }
    return order.callId === 0 ? { value: void this.calls.tell(order) } : this.calls.call(order, order.timeoutMs);
  }

  private async callBuiltIn({ name, args }: Extract<Order, { type: 'callCore' }>): Promise<MethodAnswer> {
    if (!isCourtesy(name)) return (await callCore(this, { name, args })) ?? { failure: NO_SUCH_METHOD };
    this.push(passiveReplies({ name, args, transactionId: 0, streamId: 0, object: null }));
    return { value: undefined };
  }

  /** Events can't be skipped as frames can, so a client that falls too far behind is let go. Each stream has its own share. */
  private push(messages: readonly OutgoingMessage[]): void {
    const { host } = this;
    if (!host.isOpen()) return;
    const { socket } = host.client;
    const limit = host.services.limits.maxViewerQueueBytes;
    if (socket.writableLength <= limit || socket.writableLength <= limit * (1 + this.streams.connections.length))
      return host.channel.send(...messages);
    host.close(`It has left more than the limit of ${limit} bytes unread.`);
    socket.destroy();
  }

  private spend(count: number): void {
    const rate = this.host.services.limits.maxRtmpCallsPerSecond;
    const atMs = performance.now();
    this.spent = { count: Math.max(0, this.spent.count - ((atMs - this.spent.atMs) / 1000) * rate) + count, atMs };
    if (this.spent.count > rate * BURST_SECONDS)
      throw new LimitExceeded(`The connection is past the limit of ${rate} calls and shared-object events a second.`);
  }
}
