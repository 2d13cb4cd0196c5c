import type { Place } from '#libs/contract/fleet';
import { RESOURCE_NAME } from '#libs/contract/names';
import type { Application, Configuration } from '../config/configuration.js';
import { withoutKeyAsName } from '../security/credentials.js';
import type { Admission, Connection } from './connection.js';
import { type Attempt, attemptAt, attemptOn } from './observer.js';
import { LoginRefusal, Refusal } from './refusal.js';
import { availability, permission } from './rules.js';
import { connectedInstance, decodeSegment, StreamAddress } from './stream-address.js';
import type { Visitor } from './visitor.js';

/** A guest is an RTMP client with no stream. It is judged and counted as a viewer of its instance. */
export type Asker = Admission['role'] | 'guest';

/**
 * The gate, as the protocols' adapters see it. It answers by itself what the snapshot alone decides. The rest is for the
 * node's one `Gate`, which a worker has to ask. Every method throws a `Refusal` to say no.
 */
export abstract class Doorway {
  constructor(protected readonly configuration: Configuration) {}

  /** Another node that a new viewer is to go to, if there is one. */
  abstract steer(visitor: Visitor): Promise<Place | undefined>;

  /** For RTMP's `connect`, which comes before any stream is named. Returns the client as it is known from then on. */
  abstract greet(visitor: Visitor, isEncoder: boolean): Promise<{ application: Application; visitor: Visitor }>;

  /** Applies every rule, and says which stream the client gets. Whether there is room for it is left to `enter`. */
  abstract decide(visitor: Visitor, role: Asker): Promise<Admission>;

  /**
   * The same for one request of HLS or DASH. What is decided only once for a viewer is sealed into its id.
   * @param isEntry whether it is for the URL that a player starts with.
   */
  abstract decideRequest(visitor: Visitor, viewerId: string | undefined, isEntry: boolean): Promise<Admission>;

  /** The address, if the client may watch it. It is a question: no refusal is counted for it, and no service is asked. */
  abstract peek(visitor: Visitor): Promise<StreamAddress | undefined>;

  /** Answers as `enter` would, and admits nobody. */
  abstract checkRoom(admission: Admission): Promise<void>;

  /**
   * The caller releases the record when the client goes, which it may have done meanwhile.
   * @param viewerKey for a viewer whose requests may reach any worker, and who is one viewer all the same.
   */
  abstract enter(admission: Admission, hangUp: (reason: string) => void, viewerKey?: string): Promise<Connection>;

  /** Whether a viewer is judged by something that a segment's URL doesn't have, or that is too dear to ask each time. */
  protected abstract decidesOnce(application: Application): boolean;

  protected abstract countRefusal(attempt: Attempt, refusal: Refusal): void;

  findApplication(visitor: Visitor): Application {
    if (!this.configuration.snapshot) {
      this.refuse(
        { visitor },
        new Refusal('unavailable', 'This node has no configuration yet: it has not reached the API.'),
      );
    }
    const { target } = visitor;
    const vhost = this.configuration.findVhost(visitor.arrival.portOwnerId, target.host);
    if (!vhost) this.refuse({ visitor }, new Refusal('notFound', 'No vhost serves this host name and port.'));
    const name = decodeSegment(target.application);
    const application = vhost.applications.get(name);
    if (!application) {
      const message = RESOURCE_NAME.test(name)
        ? `There is no application "${name}".`
        : 'The URL names no valid application.';
      this.refuse({ visitor, vhost }, new Refusal('notFound', message));
    }
    const refusal = availability(application);
    if (refusal) this.refuse(attemptOn(visitor, application), refusal);
    return application;
  }

  readRequest(given: Visitor, role: Asker): Admission {
    const application = this.findApplication(given);
    try {
      if (role === 'guest') {
        const address = StreamAddress.ofInstance(application, connectedInstance(given.requested.segments));
        return { visitor: given, role: 'viewer', address };
      }
      const visitor = role === 'publisher' ? withoutKeyAsName(application, given) : given;
      return { visitor, role, address: StreamAddress.parse(application, visitor.requested.segments.slice(1)) };
    } catch (error) {
      this.refuse(attemptOn(given, application), error);
    }
  }

  /** Whether what one viewer is sent may be kept for others by a cache on the way. */
  isShareable(application: Application): boolean {
    return (
      !this.decidesOnce(application) && (application.config.properties.httpOriginMode || !hasPlaceRules(application))
    );
  }

  /** Whether it serves a CDN, and so gives all viewers the same URLs and lets them be cached. */
  isOrigin(application: Application): boolean {
    return application.config.properties.httpOriginMode && this.isShareable(application);
  }

  /** Whether the application, as it is now, lets anybody do this. */
  authorize(admission: Admission): void {
    const refusal = permission(admission);
    if (refusal) this.refuse(attemptAt(admission.visitor, admission.address), refusal);
  }

  /** Counts and logs a refusal, and throws it. Any other error is only thrown. */
  refuse(attempt: Attempt, error: unknown): never {
    if (error instanceof Refusal && !(error instanceof LoginRefusal && error.isPrompt))
      this.countRefusal(attempt, error);
    throw error;
  }

  /** The application of a new viewer who may be sent to another node. Files are not on every node, so only where asked. */
  protected findSteered(visitor: Visitor): Application | undefined {
    const application = this.findApplication(visitor);
    const { balancesViewers, isLive } = application.config;
    const isSteered = this.configuration.isDraining
      ? balancesViewers || isLive
      : balancesViewers && !visitor.target.isPinned;
    return isSteered ? application : undefined;
  }
}

export function hasPlaceRules({ config }: Application): boolean {
  return Object.values(config.security.playing).some((value) => Array.isArray(value) && value.length > 0);
}
