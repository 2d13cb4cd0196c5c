import { RESOURCE_NAME } from '#libs/contract/names';
import type { Log } from '#libs/runtime/log';
import type { Application, Configuration } from '../config/configuration.js';
import { withoutKeyAsName } from '../security/credentials.js';
import { isPass, type Passes } from '../security/passes.js';
import type { Policy } from '../security/policy.js';
import { type Admission, Connection } from './connection.js';
import { type Attempt, attemptAt, type GateObserver } from './observer.js';
import type { Quotas } from './quotas.js';
import { type LimitNotice, LoginRefusal, Refusal } from './refusal.js';
import { availability, permission } from './rules.js';
import { decodeSegment, StreamAddress } from './stream-address.js';
import type { Visitor } from './visitor.js';

/** The one place that decides who may publish and who may watch. Every method throws a `Refusal` to say no. */
export class Gate {
  /** By id, which is also the order in which they came. */
  readonly connections = new Map<string, Connection>();

  constructor(
    private readonly configuration: Configuration,
    private readonly policy: Policy,
    private readonly passes: Passes,
    private readonly quotas: Quotas,
    private readonly observers: readonly GateObserver[],
    private readonly log: Log,
  ) {}

  findApplication(visitor: Visitor): Application {
    if (!this.configuration.snapshot) {
      this.refuse(
        { visitor },
        new Refusal('unavailable', 'This node has no configuration yet: it has not reached the API.'),
      );
    }
    const vhost = this.configuration.findVhost(visitor.arrival.portOwnerId, visitor.requested.host);
    if (!vhost) this.refuse({ visitor }, new Refusal('notFound', 'No vhost serves this host name and port.'));
    const name = decodeSegment(visitor.requested.segments[0] ?? '');
    const application = vhost.applications.get(name);
    if (!application) {
      const message = RESOURCE_NAME.test(name)
        ? `There is no application "${name}".`
        : 'The URL names no valid application.';
      this.refuse({ visitor, vhost }, new Refusal('notFound', message));
    }
    const refusal = availability(application);
    if (refusal) this.refuse({ visitor, vhost, application }, refusal);
    return application;
  }

  /** For RTMP's `connect`, which comes before any stream is named. Returns the client as it is known from then on. */
  async greet(visitor: Visitor, isEncoder: boolean): Promise<{ application: Application; visitor: Visitor }> {
    const application = this.findApplication(visitor);
    try {
      return { application, visitor: await this.policy.greet(application, visitor, isEncoder) };
    } catch (error) {
      this.refuse({ visitor, vhost: application.vhost, application }, error);
    }
  }

  /** Applies every rule, and says which stream the client gets. Whether there is room for it is left to `admit`. */
  async decide(visitor: Visitor, role: Admission['role']): Promise<Admission> {
    const request = this.readRequest(visitor, role);
    try {
      return await this.policy.decide(request);
    } catch (error) {
      this.refuse(attemptAt(request.visitor, request.address), error);
    }
  }

  /**
   * The same for one request of HLS or DASH. What is decided only once for a viewer is sealed into its id.
   * @param isEntry whether it is for the URL that a player starts with.
   */
  async decideRequest(visitor: Visitor, viewerId: string | undefined, isEntry: boolean): Promise<Admission> {
    const request = this.readRequest(visitor, 'viewer');
    try {
      if (!this.policy.decidesOnce(request.address.application)) return await this.policy.decide(request);
      if (isPass(viewerId)) return this.passes.redeem(this.policy.checked(request), viewerId);
      return this.passes.issue(request, await this.policy.decide(request), isEntry);
    } catch (error) {
      this.refuse(attemptAt(visitor, request.address), error);
    }
  }

  /** The address, if the client may watch it. It is a question: no refusal is counted for it, and no service is asked. */
  async peek(visitor: Visitor): Promise<StreamAddress | undefined> {
    const [name = '', ...rest] = visitor.requested.segments;
    const vhost = this.configuration.findVhost(visitor.arrival.portOwnerId, visitor.requested.host);
    const application = vhost?.applications.get(decodeSegment(name));
    if (!application || this.policy.asksOthers(application)) return undefined;
    return (await this.policy.decide({ visitor, role: 'viewer', address: StreamAddress.parse(application, rest) }))
      .address;
  }

  /** Whether what one viewer is sent may be kept for others by a cache on the way. */
  isShareable(application: Application): boolean {
    const { security, properties } = application.config;
    const hasPlaceRules = Object.values(security.playing).some((value) => Array.isArray(value) && value.length > 0);
    return !this.policy.decidesOnce(application) && (properties.httpOriginMode || !hasPlaceRules);
  }

  /** Whether the application, as it is now, lets anybody do this. */
  authorize(admission: Admission): void {
    const refusal = permission(admission);
    if (refusal) this.refuse(attemptAt(admission.visitor, admission.address), refusal);
  }

  /** Answers as `admit` would, and admits nobody. */
  check(admission: Admission): LimitNotice | undefined {
    this.authorize(admission);
    try {
      return this.quotas.check(admission);
    } catch (error) {
      this.refuse(attemptAt(admission.visitor, admission.address), error);
    }
  }

  /** The caller releases the record when the client goes. */
  admit(admission: Admission, hangUp: (reason: string) => void): Connection {
    const burst = this.check(admission);
    const connection = new Connection(admission, hangUp, this.forget, this.log);
    this.connections.set(connection.id, connection);
    for (const observer of this.observers) observer.joined(connection, burst);
    connection.log('info', `A ${admission.role} joined.`);
    return connection;
  }

  /** Counts and logs a refusal, and throws it. Any other error is only thrown. */
  refuse(attempt: Attempt, error: unknown): never {
    const isCounted = error instanceof Refusal && !(error instanceof LoginRefusal && error.isPrompt);
    if (isCounted) for (const observer of this.observers) observer.refused(attempt, error);
    throw error;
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
      const reason = application.closure ?? change ?? this.policy.standingRefusal(connection)?.message;
      if (reason !== undefined) connection.disconnect(reason);
    }
  }

  private readRequest(given: Visitor, role: Admission['role']): Admission {
    const application = this.findApplication(given);
    try {
      const visitor = role === 'publisher' ? withoutKeyAsName(application, given) : given;
      return { visitor, role, address: StreamAddress.parse(application, visitor.requested.segments.slice(1)) };
    } catch (error) {
      this.refuse({ visitor: given, vhost: application.vhost, application }, error);
    }
  }

  private readonly forget = (connection: Connection, reason: string): void => {
    if (connection.isBarred && connection.pass !== undefined) this.passes.bar(connection.pass);
    this.connections.delete(connection.id);
    for (const observer of this.observers) observer.left(connection, reason);
  };
}
