import { LRUCache } from 'lru-cache';
import limitConcurrency from 'p-limit';
import { entriesUpTo } from '#libs/runtime/cache-bound';
import { Refusal } from '../gate/refusal.js';
import type { StreamAddress } from '../gate/stream-address.js';
import { Attempt, RelayFault } from '../relays/attempt.js';
import { type RelayServices, sentenceOf } from '../relays/relay.js';
import { RtmpClient } from '../rtmp/client.js';
import type { Answer } from './keeper.js';
import { MAX_OPEN_QUESTIONS, type Question } from './link-messages.js';
import { dialOrigin, refusalFrom } from './origin-link.js';
import { type Origin, tooManyAskedFor } from './origins.js';

const IDLE_MS = 20_000;
/** A DVR that has just begun waits for its first segment. */
const ANSWER_TIMEOUT_MS = 20_000;

/** One link that only asks questions. */
class Line {
  hasAnswered = false;
  readonly attempt = new Attempt((error) => this.close(error));
  private readonly turns = limitConcurrency(MAX_OPEN_QUESTIONS);
  private readonly open = new Map<number, { resolve: (answer: Answer) => void; reject: (error: unknown) => void }>();
  private readonly idle = setTimeout(() => this.close(new RelayFault('It was idle.')), IDLE_MS + ANSWER_TIMEOUT_MS);
  private readonly dialled: ReturnType<typeof dialOrigin>;
  private asked = 0;
  private fault: { error: unknown } | undefined;

  constructor(
    readonly address: StreamAddress,
    origin: Origin,
    services: RelayServices,
  ) {
    this.dialled = dialOrigin(
      {
        ...{ origin, address, attempt: this.attempt },
        onMessage: (message, body) => {
          if (message.type !== 'answer') return;
          const { id, refusal, value } = message;
          if (refusal) this.open.get(id)?.reject(refusalFrom(refusal));
          else this.open.get(id)?.resolve({ value, body });
        },
      },
      services,
    );
    this.dialled.catch(this.attempt.fail);
  }

  ask(question: Question): Promise<Answer> {
    this.idle.refresh();
    return this.turns(async () => {
      if (this.fault) throw this.fault.error;
      const id = this.asked++;
      const answer = new Promise<Answer>((resolve, reject) => this.open.set(id, { resolve, reject }));
      const timer = setTimeout(() => this.attempt.fail('The origin does not answer.'), ANSWER_TIMEOUT_MS);
      this.dialled.then((link) => {
        if (link instanceof RtmpClient)
          this.close(new Refusal('notFound', 'An origin of another make gives only the stream itself.'));
        else link.send({ type: 'question', id, question });
      }, this.attempt.fail);
      try {
        const given = await answer;
        this.hasAnswered = true;
        return given;
      } finally {
        clearTimeout(timer);
        this.open.delete(id);
      }
    });
  }

  close(error: unknown): void {
    this.fault ??= { error };
    clearTimeout(this.idle);
    this.attempt.end('');
    for (const { reject } of this.open.values()) reject(error);
  }
}

/** Asks a stream's origins about its DVR and its sets. It stays with the one that last answered. */
export class Questions {
  private readonly lines = new Map<string, Line>();
  private readonly preferred = new LRUCache<string, string>({ ...entriesUpTo(10_000), ttl: IDLE_MS });

  constructor(private readonly services: RelayServices) {}

  async ask(address: StreamAddress, origins: readonly Origin[], question: Question): Promise<Answer> {
    const preferred = this.preferred.get(address.key);
    let refusal: Refusal | undefined;
    for (const origin of origins.toSorted((a, b) => Number(b.id === preferred) - Number(a.id === preferred))) {
      const line = this.lineTo(address, origin);
      try {
        const answer = await line.ask(question);
        this.preferred.set(address.key, origin.id);
        return answer;
      } catch (error) {
        if (!line.hasAnswered) line.close(error);
        const reason = sentenceOf(error);
        if (reason === undefined) throw error;
        if (error instanceof Refusal && ['notFound', 'unplayable'].includes(error.reason)) refusal ??= error;
        else
          this.services.log.warn(
            { ...address.names, origin: origin.shown ?? origin.id, reason },
            'An origin gave no answer.',
          );
      }
    }
    throw refusal ?? new Refusal('badOrigin', "The stream's origin does not answer. The node's log shows why.");
  }

  stop(): void {
    for (const line of this.lines.values()) line.attempt.fail('The server is stopping.');
  }

  private lineTo(address: StreamAddress, origin: Origin): Line {
    const key = `${address.key} ${origin.id}`;
    const known = this.lines.get(key);
    if (known) return known;
    const { vhost } = address.application;
    const limit = this.services.limits.maxAliasSources;
    const unanswered = [...this.lines.values()].filter(
      (line) => !line.hasAnswered && line.address.application.vhost === vhost,
    );
    if (unanswered.length >= limit) throw tooManyAskedFor(limit);
    const line = new Line(address, origin, this.services);
    this.lines.set(key, line);
    line.attempt.defer(() => this.lines.delete(key));
    return line;
  }
}
