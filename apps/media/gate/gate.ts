import { RESOURCE_NAME } from '#libs/contract/names';
import type { Limits } from '#libs/runtime/limits';
import type { Log } from '#libs/runtime/log';
import { matchesSha256 } from '#libs/runtime/secrets';
import type { Application, Configuration } from '../config/configuration.js';
import { type Admission, Connection } from './connection.js';
import { Refusal } from './refusal.js';
import { decodeSegment, StreamAddress } from './stream-address.js';

/** What a client asked for, in terms that every protocol has. */
export interface Target {
  /** The vhost whose own port the client came to. Undefined on the shared port. */
  readonly portOwnerId: string | undefined;
  readonly host: string;
  /** The path, from the application on. */
  readonly segments: readonly string[];
}

/** The one place that decides who may publish and who may watch. Every method throws a `Refusal` to say no. */
export class Gate {
  readonly connections = new Set<Connection>();

  constructor(
    private readonly configuration: Configuration,
    private readonly limits: Limits,
    private readonly log: Log,
  ) {}

  findApplication({ portOwnerId, host, segments }: Target): Application {
    if (!this.configuration.snapshot) {
      throw new Refusal('unavailable', 'This node has no configuration yet: it has not reached the API.');
    }
    const vhost = this.configuration.findVhost(portOwnerId, host);
    if (!vhost) throw new Refusal('notFound', 'No vhost serves this host name and port.');
    const name = decodeSegment(segments[0] ?? '');
    const application = vhost.applications.get(name);
    if (application) return application;
    throw new Refusal(
      'notFound',
      RESOURCE_NAME.test(name) ? `There is no application "${name}".` : 'The URL names no valid application.',
    );
  }

  findStream(target: Target): StreamAddress {
    return StreamAddress.parse(this.findApplication(target), target.segments.slice(1));
  }

  /** Whether the client may do this at all, apart from there being room for it. */
  authorize({ role, address, query }: Admission): void {
    const { config, isRemoved } = address.application;
    if (isRemoved) throw new Refusal('notFound', `There is no application "${config.name}".`);
    if (!config.isLive) {
      const message = `The application "${config.name}" has the stream type "${config.streamType}", which is not live.`;
      throw new Refusal(role === 'publisher' ? 'denied' : 'notFound', message);
    }
    if (role === 'publisher' && config.publishKeySha256 !== null) {
      const key = query.get('key');
      if (!key)
        throw new Refusal('denied', "Publishing needs the application's key: add ?key=KEY to the stream's name.");
      if (!matchesSha256(key, config.publishKeySha256)) throw new Refusal('denied', 'The publish key is wrong.');
    }
  }

  /** Answers as `admit` would, and counts nothing. */
  check(admission: Admission): void {
    this.authorize(admission);
    const { config, connectionCount } = admission.address.application.vhost;
    if (config.connectionLimit > 0 && connectionCount >= config.connectionLimit) {
      throw new Refusal('overLimit', `The vhost is at its limit of ${config.connectionLimit} connections.`);
    }
    if (this.connections.size >= this.limits.maxConnections) {
      throw new Refusal('overLimit', `The node is at its limit of ${this.limits.maxConnections} connections.`);
    }
  }

  /** The caller releases the record when the client goes. */
  admit(admission: Admission, hangUp: (reason: string) => void): Connection {
    this.check(admission);
    const connection = new Connection(admission, hangUp, this.forget, this.log);
    this.connections.add(connection);
    admission.address.application.vhost.connectionCount++;
    connection.log('info', `A ${admission.role} joined.`);
    return connection;
  }

  /** Ends the connections that a new snapshot has left without a home, and no others. */
  review(): void {
    for (const connection of this.connections) {
      const { isRemoved, config } = connection.address.application;
      if (isRemoved) connection.disconnect('The application was deleted.');
      else if (!config.isLive) connection.disconnect('The application is no longer live.');
    }
  }

  private readonly forget = (connection: Connection): void => {
    this.connections.delete(connection);
    connection.address.application.vhost.connectionCount--;
  };
}

/** Of two values for one name, the earlier query's wins. A `+` stays a `+`, as encoders send keys unescaped. */
export function readQuery(...queries: readonly string[]): URLSearchParams {
  return new URLSearchParams(queries.join('&').replaceAll('+', '%2B'));
}
