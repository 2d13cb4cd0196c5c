import { RESOURCE_NAME } from '#libs/contract/names';
import type { Log } from '#libs/runtime/log';
import type { Application, Configuration } from '../config/configuration.js';
import { type Admission, Connection } from './connection.js';
import { type Attempt, attemptAt, type GateObserver } from './observer.js';
import type { Quotas } from './quotas.js';
import { type LimitNotice, Refusal } from './refusal.js';
import { availability, permission, protocolRule } from './rules.js';
import { decodeSegment, StreamAddress } from './stream-address.js';
import type { Visitor } from './visitor.js';

/** The one place that decides who may publish and who may watch. Every method throws a `Refusal` to say no. */
export class Gate {
  /** By id, which is also the order in which they came. */
  readonly connections = new Map<string, Connection>();

  constructor(
    private readonly configuration: Configuration,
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

  findStream(visitor: Visitor): StreamAddress {
    const application = this.findApplication(visitor);
    try {
      return StreamAddress.parse(application, visitor.requested.segments.slice(1));
    } catch (error) {
      this.refuse({ visitor, vhost: application.vhost, application }, error);
    }
  }

  /** The address, if the client may watch it. It is a question, and no refusal is counted or logged for it. */
  peek(visitor: Visitor): StreamAddress | undefined {
    const [name = '', ...rest] = visitor.requested.segments;
    const vhost = this.configuration.findVhost(visitor.arrival.portOwnerId, visitor.requested.host);
    const application = vhost?.applications.get(decodeSegment(name));
    const address = application && StreamAddress.parse(application, rest);
    return address && !permission({ visitor, role: 'viewer', address }) ? address : undefined;
  }

  /** Whether the client may do this at all, apart from there being room for it. */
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
    if (error instanceof Refusal) for (const observer of this.observers) observer.refused(attempt, error);
    throw error;
  }

  /** Ends the connections that a new snapshot has left without a home, and no others. */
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
      const reason = application.closure ?? change ?? protocolRule(application, connection.visitor.protocol)?.message;
      if (reason !== undefined) connection.disconnect(reason);
    }
  }

  private readonly forget = (connection: Connection, reason: string): void => {
    this.connections.delete(connection.id);
    for (const observer of this.observers) observer.left(connection, reason);
  };
}
