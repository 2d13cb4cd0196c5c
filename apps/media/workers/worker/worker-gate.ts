import { LRUCache } from 'lru-cache';
import type { Place } from '#libs/contract/fleet';
import type { ApplicationConfig } from '#libs/contract/snapshot';
import { entriesUpTo } from '#libs/runtime/cache-bound';
import type { Application, Configuration } from '../../config/configuration.js';
import type { Admission, Connection } from '../../gate/connection.js';
import { type Asker, Doorway, hasPlaceRules } from '../../gate/doorway.js';
import type { Attempt } from '../../gate/observer.js';
import type { Refusal } from '../../gate/refusal.js';
import type { StreamAddress } from '../../gate/stream-address.js';
import type { Visitor } from '../../gate/visitor.js';
import { isPass, viewerNumberOf } from '../../security/passes.js';
import { readAddress, readAdmission, readVisitor, sendAddress, sendAdmission, sendVisitor } from '../transfer.js';
import type { Clients } from './clients.js';
import type { Line } from './line.js';

/** How long a decision about a viewer of HLS or DASH serves its later requests, unless the application changes. */
const DECISION_MS = 60_000;

interface Decision {
  readonly config: ApplicationConfig;
  readonly admission: Admission;
}

/** Passes on to the node's gate what only that can decide. A segment's request seldom has to wait for it. */
export class WorkerGate extends Doorway {
  /** By application id. Undefined from a new snapshot until the main process says, and then the gate is always asked. */
  decidedOnce: ReadonlySet<string> | undefined;
  private readonly decisions = new LRUCache<string, Decision>({ ...entriesUpTo(100_000), ttl: DECISION_MS });

  constructor(
    configuration: Configuration,
    private readonly line: Line,
    private readonly clients: Clients,
  ) {
    super(configuration);
  }

  async steer(visitor: Visitor): Promise<Place | undefined> {
    return this.findSteered(visitor) && (await this.line.call('steer', sendVisitor(visitor)));
  }

  async greet(visitor: Visitor, isEncoder: boolean): Promise<{ application: Application; visitor: Visitor }> {
    const application = this.findApplication(visitor);
    return { application, visitor: readVisitor(await this.line.call('greet', sendVisitor(visitor), isEncoder)) };
  }

  async decide(visitor: Visitor, role: Asker): Promise<Admission> {
    return readAdmission(this.configuration, await this.line.call('decide', sendVisitor(visitor), role));
  }

  async decideRequest(visitor: Visitor, viewerId: string | undefined, isEntry: boolean): Promise<Admission> {
    const request = this.readRequest(visitor, 'viewer');
    const { application } = request.address;
    const { config } = application;
    const decidesOnce = this.decidesOnce(application);
    if (!decidesOnce && !hasPlaceRules(application) && config.security.playAliases.length === 0) {
      this.authorize(request);
      return request;
    }
    const { protocol, path, remoteAddress, referrer } = visitor;
    const key =
      decidesOnce && !isPass(viewerId)
        ? undefined
        : JSON.stringify([config.id, protocol, path, remoteAddress, referrer, decidesOnce && viewerId]);
    const known = key === undefined ? undefined : this.decisions.get(key);
    if (known?.config === config) return { ...known.admission, visitor };
    const sent = await this.line.call('decideRequest', sendVisitor(visitor), viewerId, isEntry);
    const admission = readAdmission(this.configuration, sent);
    if (key !== undefined) this.decisions.set(key, { config, admission });
    return admission;
  }

  async peek(visitor: Visitor): Promise<StreamAddress | undefined> {
    const sent = await this.line.call('peek', sendVisitor(visitor));
    return sent && readAddress(this.configuration, sent);
  }

  checkRoom(admission: Admission): Promise<void> {
    return this.line.call('checkRoom', sendAdmission(admission));
  }

  enter(admission: Admission, hangUp: (reason: string) => void, viewerKey?: string): Promise<Connection> {
    return this.line.callThen('enter', [sendAdmission(admission), viewerKey], (id) =>
      this.clients.add(String(id), admission, hangUp),
    );
  }

  forgetPass(pass: string): void {
    const number = viewerNumberOf(pass);
    for (const [key, { admission }] of [...this.decisions])
      if (admission.pass && viewerNumberOf(admission.pass) === number) this.decisions.delete(key);
  }

  /** Each decision holds a viewer's request, and the cache itself drops expired ones only when it is full. */
  sweep(): void {
    this.decisions.purgeStale();
  }

  protected decidesOnce({ config }: Application): boolean {
    return this.decidedOnce?.has(config.id) ?? true;
  }

  protected countRefusal({ visitor, vhost, application, address }: Attempt, { reason, message }: Refusal): void {
    this.line.send({
      type: 'refused',
      visitor: sendVisitor(visitor),
      vhostId: vhost?.config.id,
      applicationId: application?.config.id,
      address: address && sendAddress(address),
      refusal: { reason, message },
    });
  }
}
