import { EventEmitter } from 'node:events';
import type { Redis } from 'ioredis';
import type { Log } from '#libs/runtime/log';
import { randomSecret } from '#libs/runtime/secrets';
import { Waiters } from '#libs/runtime/waiters';
import { Problem } from '../http/problem.js';
import type { RedisLink } from './redis-link.js';
import { Roster } from './roster.js';

const BEAT_MS = 400;
/** With this many beats out, Redis counts as away: before the others' reports go stale, and their nodes seem gone. */
const LATE_BEATS = 4;
const REDIAL_BEATS = 15;
const JOIN_TIMEOUT_MS = 5000;

type Envelope = readonly [topic: string, from: string, connection: number, value: unknown];

/** Sends to one process, or with no `peer` to all the others. It is lost if Redis is away. */
export type Tell<T> = (value: T, peer?: string) => void;

interface PeerEvents {
  /** It has just connected, or we have. Tell it all that it must know, before returning. */
  asked: [peer: string];
  /** Messages to or from it may have been lost. */
  gap: [peer: string];
  gone: [peer: string];
  /** Redis is away. */
  lost: [outage: Problem];
}

/**
 * The other API processes, over Redis's publish and subscribe. Redis stores none of it: each process asks the others
 * for what they know whenever it connects. Without Redis there are no others, and nothing is sent.
 */
export class Peers extends EventEmitter<PeerEvents> {
  readonly id = randomSecret(8);
  private readonly handlers = new Map<string, (value: never, from: string) => void>();
  private readonly roster = new Roster({
    onGap: (peer): void => void this.emit('gap', peer),
    onGone: (peer): void => void this.emit('gone', peer),
  });
  private readonly waiters = new Waiters();
  private prefix = '';
  private connection = 0;
  private beatsOut = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly log: Log,
    private readonly link?: RedisLink,
  ) {
    super();
    this.setMaxListeners(0); // Each subscription has one.
    this.topic('ask', (_, peer) => {
      this.emit('asked', peer);
      void this.send('told', null, peer);
    });
    this.topic('told', (_, peer) => this.roster.toldBy(peer));
  }

  /** Why this process cannot see the others now. */
  get outage(): Problem | undefined {
    if (!this.link) return undefined;
    const isLate = this.beatsOut >= LATE_BEATS;
    const reason = this.link.fault ?? (isLate ? 'it does not answer' : undefined);
    return reason === undefined && this.roster.isSettled ? undefined : away(reason);
  }

  get isAlone(): boolean {
    return this.roster.isEmpty;
  }

  has(peer: string): boolean {
    return this.roster.has(peer);
  }

  /** For short-lived keys that the processes share. Undefined without Redis, and while it is away. */
  get store(): { redis: Redis; prefix: string } | undefined {
    const { link, prefix } = this;
    return link && link.fault === undefined && this.beatsOut < LATE_BEATS ? { redis: link.client, prefix } : undefined;
  }

  /** Calls `onLost` when Redis goes away. Returns the way to stop. */
  watch(onLost: (outage: Problem) => void): () => void {
    this.on('lost', onLost);
    return () => this.off('lost', onLost);
  }

  /** Has `hear` called with what the others say under this name, in the order that each said it. */
  topic<T>(name: string, hear: (value: T, from: string) => void): Tell<T> {
    this.handlers.set(name, hear);
    return (value, peer) => void this.send(name, value, peer);
  }

  /** Resolves with whether anyone got it. */
  async send(topic: string, value: unknown, peer = 'all'): Promise<boolean> {
    return (await this.publish(topic, value, peer)) > 0;
  }

  /** @param cluster keeps apart the processes of different databases that share a Redis. */
  async join(cluster: string): Promise<void> {
    if (!this.link) return;
    this.prefix = `millrace:${cluster}:`;
    const listener = {
      onMessage: (text: string): void => this.receive(text),
      onConnected: (): void => {
        this.connection++;
        this.beatsOut = 0;
        this.roster.startOver();
        this.beat();
      },
      onLost: (): void => void this.emit('lost', away(this.link?.fault)),
    };
    await this.link.listen([`${this.prefix}all`, this.prefix + this.id], listener, this.log);
    this.timer = setInterval(() => this.beat(), BEAT_MS);
    await this.waiters.until(() => this.roster.isSettled, JOIN_TIMEOUT_MS);
  }

  leave(): void {
    clearInterval(this.timer);
    this.link?.close();
  }

  private beat(): void {
    if (this.link?.fault !== undefined) return;
    if (++this.beatsOut > REDIAL_BEATS) return this.link?.redial();
    void this.publish('beat', null, 'all').then((listeners) => {
      this.roster.counted(listeners);
      this.waiters.check();
    });
  }

  private hearOwnBeat(): void {
    // Those that Redis held back come at once, and count as one.
    if (this.beatsOut === 0) return;
    // Nothing was lost, but the others' news may still be on its way.
    if (this.beatsOut >= LATE_BEATS) this.roster.askAgain();
    this.beatsOut = 0;
    this.roster.heardOwnBeat();
  }

  private async publish(topic: string, value: unknown, peer: string): Promise<number> {
    if (!this.link || this.link.fault !== undefined) return 0;
    const envelope: Envelope = [topic, this.id, this.connection, value];
    // The sender comes first, so that a process can skip its own messages unread.
    return this.link.publish(this.prefix + peer, (topic === 'beat' ? '' : this.id) + JSON.stringify(envelope));
  }

  private receive(text: string): void {
    if (text.startsWith(this.id)) return;
    try {
      const [topic, from, connection, value] = JSON.parse(text.slice(text.indexOf('['))) as Envelope;
      if (from === this.id) {
        this.hearOwnBeat();
      } else {
        const isUnknown = this.roster.heardFrom(from, connection);
        if (isUnknown && (topic === 'beat' || (topic === 'ask' && value === null)))
          void this.send('ask', topic === 'ask' ? 'in return' : null, from);
        this.handlers.get(topic)?.(value as never, from);
      }
    } catch (error) {
      this.log.error({ reason: String(error) }, 'A message from another API process could not be used.');
    }
    this.waiters.check();
  }
}

function away(cause = 'it has just come back, and the other API processes have not all answered'): Problem {
  return new Problem(503, `Redis is not available: ${cause}. Try again.`, [], { 'Retry-After': '1' });
}
