import { LRUCache } from 'lru-cache';
import type { ZodType } from 'zod';
import type { SetEntry } from '#libs/contract/content';
import type { NodeProblem } from '#libs/contract/link';
import { moduleDescription, type ModuleDescription } from '#libs/contract/modules';
import { entriesUpTo } from '#libs/runtime/cache-bound';
import type { AccessLog } from '../access-log/access-log.js';
import type { Application, Configuration } from '../config/configuration.js';
import type { GivenKey } from '../encryption/content-key.js';
import type { KeyQuestion } from '../encryption/keys.js';
import type { Connection } from '../gate/connection.js';
import type { Attempt, GateObserver } from '../gate/observer.js';
import { Refusal } from '../gate/refusal.js';
import type { StreamAddress } from '../gate/stream-address.js';
import type { Guest } from '../guests/guest.js';
import type { Guests } from '../guests/guests.js';
import type { Invocation, MethodAnswer } from '../guests/messages.js';
import type { Rule } from '../security/policy.js';
import { clientOf, connectionOf } from '../security/requests.js';
import type { ModuleHost } from './actions.js';
import { findModules, InstalledModule, type Seated } from './installed.js';
import { ANSWERS, type Hook } from './messages.js';
import { type MethodList, Methods } from './methods.js';
import { findFilter, type Provider } from './providers.js';
import { Seating } from './seating.js';

/** How long a module's media list serves the requests of those who are playing it. */
const LIST_STALE_MS = 5000;

/** The operator's modules, as the rest of the node asks them and tells them. */
export class Modules implements GateObserver {
  private readonly installed = new Map<string, InstalledModule>();
  private readonly seating = new Seating(this.installed);
  private readonly lists = new LRUCache<string, SetEntry[]>({ ...entriesUpTo(10_000), ttl: LIST_STALE_MS });
  private readonly methods: Methods;
  private guests: Guests | undefined;

  constructor(accessLog: AccessLog) {
    this.methods = new Methods(this.seating, accessLog);
  }

  get descriptions(): ModuleDescription[] {
    return [...this.installed.values()].flatMap(({ name, facts }) =>
      facts ? moduleDescription.parse({ ...facts, name }) : [],
    );
  }

  get filters(): string[] {
    return [...this.installed.values()].flatMap(({ facts }) => facts?.filters ?? []);
  }

  methodsOf(application: Application): MethodList {
    return this.methods.of(application);
  }

  async start(folder: string, given: Omit<ModuleHost, 'callPrevious'>): Promise<void> {
    const guests = (this.guests = given.guests);
    const host: ModuleHost = {
      ...given,
      callPrevious: (module, guest, invocation) =>
        this.methods.call(guest, invocation, module) ?? guests.callCore(guest, invocation),
    };
    for (const [name, path] of await findModules(folder, host.log))
      this.installed.set(name, new InstalledModule(name, path, host));
    await Promise.all([...this.installed.values()].map((module) => module.start()));
  }

  async stop(): Promise<void> {
    this.seating.review([]);
    await Promise.all([...this.installed.values()].map((module) => module.stop()));
  }

  /** After each snapshot. */
  review({ vhosts, applications }: Configuration): NodeProblem[] {
    const running = vhosts.flatMap(({ config }) => (config.isRunning ? config.name : []));
    const modules = [...this.installed.values()];
    for (const module of modules) module.setVhosts(running);
    const unloaded = modules.flatMap(({ name, fault }) =>
      fault === undefined ? [] : { message: `The module "${name}" could not be loaded: ${fault}` },
    );
    return [...unloaded, ...this.seating.review(applications)];
  }

  judgesViewers(application: Application): boolean {
    const { seats, fault } = this.seating.of(application);
    return fault !== undefined || seats.some(({ module }) => module.has('onConnect') || module.has('onPlay'));
  }

  /** Each hook of each module, in that order. */
  rulesOf(application: Application, hooks: readonly ('onConnect' | 'onPublish' | 'onPlay')[]): Rule[] {
    return hooks.flatMap((hook) =>
      this.having(application, hook).map(
        ({ module, seat }): Rule =>
          (request) =>
            module.ask({ hook }, seat, [request], hook === 'onConnect' ? ANSWERS.refuse : ANSWERS.verdict),
      ),
    );
  }

  /** Throws the first refusal. */
  async mayGoOn(application: Application, hook: 'onConnect' | 'onKeyRequest', subject: object): Promise<void> {
    const guest =
      hook === 'onConnect' && 'clientId' in subject ? this.guests?.find(String(subject.clientId)) : undefined;
    const verdict = await this.firstAnswer(application, hook, guest?.facts ?? subject, ANSWERS.refuse);
    if (verdict) throw new Refusal('denied', verdict.refuse);
  }

  async mediaList({ application, name, key }: StreamAddress, mayBeStale: boolean): Promise<SetEntry[]> {
    const known = mayBeStale ? this.lists.get(key) : undefined;
    const list =
      known ??
      (await this.firstAnswer(application, 'resolveMediaList', name.replace(/^amlst:/, ''), ANSWERS.renditions));
    if (!list) throw new Refusal('notFound', `No module of the application has the list "${name}".`);
    if (!known) this.lists.set(key, list);
    return list;
  }

  async contentKey({ application, instance, content: stream, scheme, period }: KeyQuestion): Promise<GivenKey> {
    const key = await this.firstAnswer(
      application,
      'onEncryptionKey',
      { instance, stream, scheme, period },
      ANSWERS.key,
    );
    if (!key) throw new Refusal('notFound', `No module of the application has a key for "${stream}".`);
    return key;
  }

  call(guest: Guest, invocation: Invocation): Promise<MethodAnswer> {
    return this.methods.call(guest, invocation) ?? this.methods.catchAll(guest, invocation);
  }

  /** @param path without its first `/`. */
  findProvider(path: string): Provider | undefined {
    for (const module of this.installed.values()) {
      const index = findFilter(module.facts?.filters ?? [], path);
      if (index >= 0) return (request) => module.ask({ provider: index }, undefined, [request], ANSWERS.response);
    }
    return undefined;
  }

  joined(connection: Connection): void {
    const hook = connection.role === 'publisher' ? 'onStreamStart' : 'onViewerStart';
    if (connection.address.isStream) this.tell(connection.address.application, hook, () => connectionOf(connection));
  }

  left(connection: Connection): void {
    const hook = connection.role === 'publisher' ? 'onStreamStop' : 'onViewerStop';
    if (connection.address.isStream) this.tell(connection.address.application, hook, () => connectionOf(connection));
  }

  refused({ visitor, application }: Attempt, { message: reason }: Refusal): void {
    if (application) this.tell(application, 'onConnectReject', () => ({ ...clientOf(visitor), reason }));
  }

  tell(application: Application, hook: Hook, subject: () => object): void {
    for (const { module, seat } of this.seating.of(application).seats)
      if (module.has(hook)) module.tell(hook, seat, subject());
  }

  /** A module that is missing may be the application's access control, so nobody gets in without it. */
  private having(application: Application, hook: Hook): Seated[] {
    const { seats, fault } = this.seating.of(application);
    if (fault !== undefined) throw new Refusal('unavailable', fault);
    return seats.filter(({ module }) => module.has(hook));
  }

  private async firstAnswer<T>(
    application: Application,
    hook: Hook,
    subject: unknown,
    answer: ZodType<T>,
  ): Promise<T | undefined> {
    for (const { module, seat } of this.having(application, hook)) {
      const value = await module.ask({ hook }, seat, [subject], answer);
      if (value) return value;
    }
    return undefined;
  }
}
