import type { Place } from '#libs/contract/fleet';
import type { Log } from '#libs/runtime/log';
import type { Application, Configuration } from '../config/configuration.js';
import type { Peers } from '../fleet/peers.js';
import { isPass, type Passes } from '../security/passes.js';
import type { Policy } from '../security/policy.js';
import { type Admission, Connection } from './connection.js';
import { type Asker, Doorway } from './doorway.js';
import { type Attempt, attemptAt, attemptOn, type GateObserver } from './observer.js';
import type { Quotas } from './quotas.js';
import type { LimitNotice, Refusal } from './refusal.js';
import { decodeSegment, StreamAddress } from './stream-address.js';
import type { Visitor } from './visitor.js';

interface Judges {
  readonly policy: Policy;
  readonly passes: Passes;
  readonly quotas: Quotas;
  readonly peers: Peers;
}

/** The one place that decides who may publish and who may watch. */
export class Gate extends Doorway {
  /** By id, which is also the order in which they came. */
  readonly connections = new Map<string, Connection>();

  constructor(
    configuration: Configuration,
    private readonly judges: Judges,
    private readonly observers: readonly GateObserver[],
    private readonly log: Log,
  ) {
    super(configuration);
  }

  steer(visitor: Visitor): Promise<Place | undefined> {
    return Promise.resolve().then(() => {
      const application = this.findSteered(visitor);
      return application && this.judges.peers.placeFor(application, visitor.arrival);
    });
  }

  async greet(visitor: Visitor, isEncoder: boolean): Promise<{ application: Application; visitor: Visitor }> {
    const application = this.findApplication(visitor);
    try {
      return { application, visitor: await this.judges.policy.greet(application, visitor, isEncoder) };
    } catch (error) {
      this.refuse(attemptOn(visitor, application), error);
    }
  }

  async decide(visitor: Visitor, role: Asker): Promise<Admission> {
    const request = this.readRequest(visitor, role);
    try {
      return await this.judges.policy.decide(request);
    } catch (error) {
      this.refuse(attemptAt(request.visitor, request.address), error);
    }
  }

  async decideRequest(visitor: Visitor, viewerId: string | undefined, isEntry: boolean): Promise<Admission> {
    const { policy, passes } = this.judges;
    const request = this.readRequest(visitor, 'viewer');
    try {
      if (!policy.decidesOnce(request.address.application)) return await policy.decide(request);
      if (isPass(viewerId)) return passes.redeem(policy.checked(request), viewerId);
      return passes.issue(request, await policy.decide(request), isEntry);
    } catch (error) {
      this.refuse(attemptAt(visitor, request.address), error);
    }
  }

  async peek(visitor: Visitor): Promise<StreamAddress | undefined> {
    const { policy } = this.judges;
    const { target, arrival, requested } = visitor;
    const vhost = this.configuration.findVhost(arrival.portOwnerId, target.host);
    const application = vhost?.applications.get(decodeSegment(target.application));
    if (!application || policy.asksOthers(application)) return undefined;
    const address = StreamAddress.parse(application, requested.segments.slice(1));
    return (await policy.decide({ visitor, role: 'viewer', address })).address;
  }

  checkRoom(admission: Admission): Promise<void> {
    return Promise.resolve().then(() => void this.check(admission));
  }

  enter(admission: Admission, hangUp: (reason: string) => void): Promise<Connection> {
    return Promise.resolve().then(() => this.admit(admission, hangUp));
  }

  decidesOnce(application: Application): boolean {
    return this.judges.policy.decidesOnce(application);
  }

  /** `checkRoom`, for those in the gate's own process. */
  check(admission: Admission): LimitNotice | undefined {
    this.authorize(admission);
    try {
      return this.judges.quotas.check(admission);
    } catch (error) {
      this.refuse(attemptAt(admission.visitor, admission.address), error);
    }
  }

  /** `enter`, for those in the gate's own process. */
  admit(admission: Admission, hangUp: (reason: string) => void): Connection {
    const burst = this.check(admission);
    const connection = new Connection(admission, hangUp, this.forget, this.log);
    this.connections.set(connection.id, connection);
    for (const observer of this.observers) observer.joined(connection, burst);
    connection.log('info', `A ${admission.role} joined.`);
    return connection;
  }

  countRefusal(attempt: Attempt, refusal: Refusal): void {
    for (const observer of this.observers) observer.refused(attempt, refusal);
  }

  /** Ends the connections that a new snapshot has left without a home or has shut out, and no others. */
  review(): void {
    for (const connection of this.connections.values()) {
      const { application } = connection.address;
      const { isLive, isRecorded } = application.config;
      const isOrphan = connection.role === 'publisher' && !isLive && !isRecorded;
      const change =
        isLive === connection.isLive
          ? isOrphan
            ? 'The application no longer records.'
            : undefined
          : `The application is ${isLive ? 'now' : 'no longer'} live.`;
      const reason = application.closure ?? change ?? this.judges.policy.standingRefusal(connection)?.message;
      if (reason !== undefined) connection.disconnect(reason);
    }
  }

  private readonly forget = (connection: Connection, reason: string): void => {
    if (connection.isBarred && connection.pass !== undefined) this.judges.passes.bar(connection.pass);
    this.connections.delete(connection.id);
    for (const observer of this.observers) observer.left(connection, reason);
  };
}
