import { BadUrl } from '#libs/contract/relay-url';
import type { RelayConfig, RelayKind, RelayReport, RelayState } from '#libs/contract/relays';
import { isInputError } from '#libs/media/errors';
import { oneLine } from '#libs/protocols/text/head';
import { ForbiddenAddress } from '#libs/runtime/outbound';
import { errorCode } from '#libs/runtime/startup-error';
import type { Census } from '../census/census.js';
import type { Configuration } from '../config/configuration.js';
import type { Gate } from '../gate/gate.js';
import { reasonOf, Refusal } from '../gate/refusal.js';
import type { StreamAddress } from '../gate/stream-address.js';
import type { Announcer } from '../ledger/announcer.js';
import type { Services } from '../services.js';
import type { Storage } from '../storage/storage.js';
import { Attempt, RelayFault } from './attempt.js';

/** Doubles from the first to the last. Each wait is cut by up to a quarter, so that many relays don't dial in step. */
const BACK_OFF_MS = { first: 500, last: 30_000 };
/** A try that has worked this long wipes out the failures before it. */
const STEADY_MS = 10_000;
const MAX_MESSAGE_LENGTH = 400;
/** A peer that words each refusal differently must not flood the events. */
const MAX_ANNOUNCED = 16;

export interface RelayServices extends Pick<
  Services,
  'hub' | 'broadcasts' | 'library' | 'portPairs' | 'limits' | 'log'
> {
  readonly gate: Gate;
  readonly configuration: Configuration;
  readonly census: Census;
  readonly storage: Storage;
  readonly announcer: Announcer;
}

/** Work that the node does of its own accord: a source, a push target or a channel. It is tried until it is stopped. */
export abstract class Relay<Config extends RelayConfig> {
  abstract readonly kind: RelayKind;
  state: RelayState = 'idle';
  protected detail: string | undefined;
  private readonly createdAtMs = Date.now();
  private lastError: RelayReport['lastError'];
  /** The faults that its owner has been told of since it last worked steadily. */
  private readonly announced = new Set<string>();
  private attempt: Attempt | undefined;
  private retry: NodeJS.Timeout | undefined;
  private failures = 0;
  private runningSinceMs = Infinity;

  constructor(
    public config: Config,
    readonly address: StreamAddress,
    protected readonly services: RelayServices,
  ) {}

  protected abstract get bitsPerSecond(): number;

  get report(): RelayReport {
    const { kind, createdAtMs, state, lastError, detail } = this;
    const { applicationId, instance, stream } = this.address.scope;
    const bitsPerSecond = state === 'running' ? this.bitsPerSecond : 0;
    return {
      id: this.config.id,
      kind,
      applicationId,
      instance,
      stream,
      createdAtMs,
      state,
      bitsPerSecond,
      lastError,
      detail,
    };
  }

  /** Does nothing for one that is at work, or waits to try again. */
  start(): void {
    if (this.state === 'idle') this.try();
  }

  stop(reason: string): void {
    clearTimeout(this.retry);
    this.failures = 0;
    this.enter('idle');
    this.attempt?.end(reason);
    this.attempt = undefined;
  }

  tick(): void {
    const { attempt } = this;
    if (attempt?.onTick) attempt.guard(attempt.onTick)();
  }

  /** It may return long before the attempt ends. */
  protected abstract run(attempt: Attempt): Promise<void>;

  /** For text that may repeat a secret of the relay's. */
  protected scrub(text: string): string {
    return text;
  }

  /** How long to wait after so many failures in a row. */
  protected backOffMs(failures: number): number {
    return Math.min(BACK_OFF_MS.first * 2 ** failures, BACK_OFF_MS.last);
  }

  /** Whether it is worth another try. If not, it rests until it is started again. */
  protected readonly isWanted: () => boolean = () => true;

  /** Whether a fault is logged and raised as an event, and not just shown. */
  protected readonly isNews: (error: unknown) => boolean = () => true;

  protected enter(state: RelayState): void {
    if (state === 'running' && this.state !== state) this.runningSinceMs = performance.now();
    this.state = state;
  }

  /** Shows a fault in the relay's state, and tells its owner of a new one. Returns it as a sentence. */
  protected note(error: unknown): string {
    const { announcer, log } = this.services;
    const { names, scope } = this.address;
    const fields = { relay: this.config.id, kind: this.kind, ...names };
    const sentence = sentenceOf(error);
    if (sentence === undefined) log.error({ ...fields, err: error }, 'A relay failed.');
    const message = this.scrub(oneLine(sentence ?? 'An internal error.')).slice(0, MAX_MESSAGE_LENGTH);
    this.lastError = { message, atMs: Date.now() };
    if (!this.isNews(error) || this.announced.has(message) || this.announced.size >= MAX_ANNOUNCED) return message;
    this.announced.add(message);
    log.warn({ ...fields, reason: message }, 'A relay has a fault.');
    announcer.emit(`${this.kind}.failed`, scope.vhostId, { ...names, relayId: this.config.id, message });
    return message;
  }

  private try(): void {
    const attempt: Attempt = new Attempt((error) => this.onFault(attempt, error));
    this.attempt = attempt;
    this.runningSinceMs = Infinity;
    this.enter('connecting');
    this.run(attempt).catch(attempt.fail);
  }

  private onFault(attempt: Attempt, error: unknown): void {
    if (performance.now() - this.runningSinceMs >= STEADY_MS) {
      this.failures = 0;
      this.announced.clear();
    }
    const waitMs = attempt.isRepeatedAtOnce ? 0 : this.backOffMs(this.failures++);
    this.retry = setTimeout(
      () => (this.isWanted() ? this.try() : this.enter('idle')),
      waitMs * (1 - Math.random() / 4),
    );
    this.attempt = undefined;
    const reason = this.note(error);
    this.enter('retrying');
    attempt.end(reason);
  }
}

/** Undefined for a fault of our own. */
export function sentenceOf(error: unknown): string | undefined {
  if (error instanceof BadUrl) return `The URL ${error.message}.`;
  if (error instanceof RelayFault || error instanceof Refusal || isInputError(error)) return error.message;
  const isSystems = error instanceof ForbiddenAddress || errorCode(error) !== undefined;
  return isSystems ? reasonOf(error, 'The connection failed') : undefined;
}
