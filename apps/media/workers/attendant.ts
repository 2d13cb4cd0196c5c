import { Duplex } from 'node:stream';
import { deserialize, serialize } from 'node:v8';
import type { Log } from '#libs/runtime/log';
import type { StreamAddress } from '../gate/stream-address.js';
import type { Post } from '../guests/messages.js';
import type { Parts } from '../parts.js';
import { Feed } from '../repeater/feed.js';
import { type Answers, answersOf } from './answers.js';
import type { Calls, FromWorker, PacedMessage, ToWorker } from './messages.js';
import { Pacer } from './pacer.js';
import { Seats } from './seats.js';
import type { SharedViewers } from './shared-viewers.js';
import { readAddress, readRefusal, readVisitor, sendRefusal, type SentAddress } from './transfer.js';

type Message<Type extends FromWorker['type']> = Extract<FromWorker, { type: Type }>;

/** Does for one worker all that only the main process can. */
export class Attendant {
  private readonly seats: Seats;
  private readonly answers: Answers;
  /** By channel. */
  private readonly feeds = new Map<number, Feed>();
  private readonly tunnels = new Map<number, Duplex>();
  private isClosed = false;
  private readonly post: Post = (ids, order) => this.send({ type: 'order', ids }, serialize(order));

  constructor(
    private readonly parts: Parts,
    viewers: SharedViewers,
    private readonly send: (message: ToWorker, body?: Buffer) => void,
    private readonly log: Log,
  ) {
    this.seats = new Seats(parts, viewers, send, log);
    this.answers = { ...answersOf(parts, this.seats, parts.guests.deskFor(this.post)), follow: this.follow.bind(this) };
  }

  receive(message: Exclude<FromWorker, { type: 'tick' | 'synced' }>, body: Buffer): void {
    const { seats } = this;
    switch (message.type) {
      case 'source':
        return seats.write(message.id, message.message, body);
      case 'call':
        return void this.call(message, body);
      case 'use':
        return message.uses.forEach((use) => seats.use(use));
      case 'left':
        seats.use(message.use);
        return seats.leave(message.use[0], message.reason, message.isFinished);
      case 'refused':
        return this.countRefusal(message);
      case 'note': {
        const connection = seats.find(message.id);
        return connection && this.parts.accessLog.note(message.event, connection);
      }
      case 'want':
        return void this.want(message).catch(() => undefined);
      case 'wish':
        return this.feeds.get(message.channel)?.grant(message.wish, false);
      case 'unfollow':
        this.feeds.get(message.channel)?.close();
        return void this.feeds.delete(message.channel);
      case 'link':
        return this.parts.acceptLink(this.openTunnel(message.id), message.arrival, message.nonce);
      case 'poll':
      case 'polled':
        return this.parts.workers?.pass(message, body);
      case 'tunnel':
        return void this.tunnels.get(message.id)?.push(body);
      case 'tunnelEnd':
        return void this.tunnels.get(message.id)?.destroy();
    }
  }

  close(): void {
    this.isClosed = true;
    for (const feed of this.feeds.values()) feed.close();
    for (const tunnel of this.tunnels.values()) tunnel.destroy();
    this.seats.leaveAll('Its worker has ended.');
    this.parts.guests.leaveAll(this.post, 'Its worker has ended.');
  }

  /** An answer that is there at once leaves at once, ahead of whatever may follow from it. */
  private async call({ id, name }: Message<'call'>, body: Buffer): Promise<void> {
    try {
      const given = (this.answers[name] as (...args: unknown[]) => unknown)(...(deserialize(body) as unknown[]));
      this.send({ type: 'answer', id }, serialize(given instanceof Promise ? await given : given));
    } catch (error) {
      const refusal = sendRefusal(error);
      if (!refusal) this.log.error({ call: name, err: error }, "A worker's call failed.");
      this.send({ type: 'answer', id, refusal, isFailure: true });
    }
  }

  private async follow(
    channel: number,
    sent: SentAddress,
    waits: boolean,
    endedRun: string | undefined,
  ): Promise<ReturnType<Calls['follow']>> {
    const { supply, hub, packetizers, configuration } = this.parts;
    const address = readAddress(configuration, sent);
    if (waits) supply.want(address).catch(() => undefined);
    else await supply.whenPulled(address);
    this.feeds.get(channel)?.refresh();
    if (this.feeds.has(channel) || this.isClosed) return 'fed';
    const stream = waits ? hub.expect(address) : hub.find(address);
    const feed = this.feedOn(channel, address);
    if (stream) {
      this.feeds.set(channel, feed);
      feed.follow(stream);
      return 'fed';
    }
    const remains = packetizers.find(address);
    if (remains && remains.window.run !== endedRun) feed.sendRemains();
    return remains ? 'over' : 'unknown';
  }

  private feedOn(channel: number, address: StreamAddress): Feed {
    const pass = (message: PacedMessage, body?: Buffer): void => this.send({ type: 'feed', channel, message }, body);
    const pacer = new Pacer<PacedMessage>(address, pass, { type: 'batchEnd' });
    /** By slot, for those that are video. */
    const timescales: (number | undefined)[] = [];
    const feed = new Feed(address, this.parts.packetizers, (message, body) => {
      if (message.type === 'track')
        timescales[message.slot] = message.track.kind === 'video' ? message.track.timescale : undefined;
      if (message.type === 'end') this.feeds.delete(channel);
      if (message.type !== 'frame') return pacer.send(message, body);
      const timescale = timescales[message.slot];
      if (message.role === 'cached' || message.role === 'past') pacer.send(message, body);
      else pacer.hold(message, body, timescale && (message.dts * 1000) / timescale);
    });
    feed.onBatchEnd = (): void => pacer.flush();
    return feed;
  }

  private async want({ address: sent, waits }: Message<'want'>): Promise<void> {
    const { supply, hub, configuration } = this.parts;
    const address = readAddress(configuration, sent);
    if (waits) hub.expect(address);
    await supply.want(address);
  }

  private countRefusal({ visitor, vhostId, applicationId, address: sent, refusal }: Message<'refused'>): void {
    const { configuration, gate } = this.parts;
    const vhost = vhostId === undefined ? undefined : configuration.findVhost(vhostId, '');
    const application = vhost?.byId.get(applicationId ?? '');
    const address = application && sent && readAddress(configuration, sent);
    gate.countRefusal({ visitor: readVisitor(visitor), vhost, application, address }, readRefusal(refusal));
  }

  private openTunnel(id: number): Duplex {
    const tunnel = new Duplex({
      read: (): void => undefined,
      writev: (chunks, done): void => {
        this.send({ type: 'tunnel', id }, Buffer.concat(chunks.map(({ chunk }) => chunk as Buffer)));
        done();
      },
      final: (done): void => {
        this.send({ type: 'tunnelEnd', id });
        done();
      },
    });
    this.tunnels.set(id, tunnel);
    return tunnel.on('close', () => this.tunnels.delete(id));
  }
}
