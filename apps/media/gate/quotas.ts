import { addClaims, type Claim, type Claims, NO_CLAIM, SERVER_CLAIM } from '#libs/contract/fleet';
import { entitlementOf, type Grant } from '#libs/contract/licence';
import { connectionsIn } from '#libs/contract/report';
import type { Limits } from '#libs/runtime/limits';
import type { Census } from '../census/census.js';
import type { Tally } from '../census/tally.js';
import type { Configuration, Vhost } from '../config/configuration.js';
import type { Peers } from '../fleet/peers.js';
import type { Hub } from '../hub/hub.js';
import type { Admission } from './connection.js';
import { type LimitNotice, Refusal } from './refusal.js';

type Kind = 'connections' | 'streams';

/**
 * Whether there is room for one more client: by the node's, the vhost's and the application's limits, and by licence.
 * All but the node's own count what the other nodes last claimed.
 */
export class Quotas {
  constructor(
    private readonly configuration: Configuration,
    private readonly census: Census,
    private readonly limits: Limits,
    private readonly hub: Pick<Hub, 'find'>,
    private readonly peers: Pick<Peers, 'claimOn'>,
    private readonly transcodesOf: (vhost?: Vhost) => number,
  ) {}

  /** This node's, on whatever has a limit. */
  get claims(): Claims {
    const { census, configuration } = this;
    const claims: Claims = {};
    const { server } = configuration.snapshot ?? {};
    if (server && server.licences.length + server.transcoderGrants.length > 0)
      claims[SERVER_CLAIM] = { ...claimOf(census.server), transcodes: this.transcodesOf() };
    for (const vhost of configuration.vhosts) {
      const { id, connectionLimit, publisherLimit, bandwidthLimitBitsPerSecond, licences, transcoderGrants } =
        vhost.config;
      if (
        connectionLimit + publisherLimit + bandwidthLimitBitsPerSecond + licences.length + transcoderGrants.length >
        0
      )
        claims[id] = { ...this.ownClaim(vhost), transcodes: this.transcodesOf(vhost) };
      for (const application of vhost.applications.values()) {
        if (application.config.connectionLimit > 0) claims[application.config.id] = claimOf(census.find(application));
      }
    }
    return claims;
  }

  /** Throws a `Refusal` if there isn't. Returns a notice if there is only in a licence's burst zone. */
  check(admission: Admission): LimitNotice | undefined {
    const { server } = this.census;
    if (connectionsIn(server) >= this.limits.maxConnections) {
      throw new Refusal('overLimit', `The node is at its limit of ${this.limits.maxConnections} connections.`);
    }
    if (admission.visitor.protocol === 'transcoder') return undefined;
    const { vhost } = admission.address.application;
    // An encoder that returns to its stream has its old place, even if a viewer took it meanwhile.
    const found = admission.role === 'publisher' ? this.hub.find(admission.address) : undefined;
    const stream = found?.isFromPeer ? undefined : found;
    // One that is to take another's name takes its place too.
    if (stream?.isPublishing) return undefined;
    const needsPlace = !stream;
    const message = (needsPlace ? this.reachedConnectionLimit(admission) : undefined) ?? this.reachedLimit(admission);
    if (message) throw new Refusal('overLimit', message, { type: 'limit.vhost', vhostId: vhost.config.id, message });

    const kinds: Kind[] = [];
    if (needsPlace) kinds.push('connections');
    if (admission.role === 'publisher') kinds.push('streams');
    const ofVhost = checkLicences(kinds, vhost.config.licences, this.totalOf(vhost), vhost.config.id);
    const ofServer = checkLicences(
      kinds,
      this.configuration.snapshot?.server.licences ?? [],
      this.withOthers(SERVER_CLAIM, claimOf(server)),
      null,
    );
    return ofVhost ?? ofServer;
  }

  private reachedConnectionLimit({ address: { application } }: Admission): string | undefined {
    const owners = [
      ['vhost', application.vhost.config.connectionLimit, this.totalOf(application.vhost)],
      [
        'application',
        application.config.connectionLimit,
        this.withOthers(application.config.id, claimOf(this.census.find(application))),
      ],
    ] as const;
    const full = owners.find(([, limit, { connections }]) => limit > 0 && connections >= limit);
    return full && `The ${full[0]} is at its limit of ${full[1]} connections.`;
  }

  private reachedLimit(admission: Admission): string | undefined {
    const { role, address } = admission;
    const { vhost } = address.application;
    const { publisherLimit, bandwidthLimitBitsPerSecond: bandwidthLimit } = vhost.config;
    if (role === 'publisher') {
      const isFull = publisherLimit > 0 && this.totalOf(vhost).publishers >= publisherLimit;
      return isFull ? `The vhost is at its limit of ${publisherLimit} publishers.` : undefined;
    }
    const isFull =
      bandwidthLimit > 0 && this.totalOf(vhost).bitsPerSecond + this.census.bitrateOf(admission) > bandwidthLimit;
    return isFull ? `The vhost is at its limit of ${bandwidthLimit} bit/s of outgoing bandwidth.` : undefined;
  }

  private ownClaim(vhost: Vhost): Claim {
    return claimOf(this.census.ofVhost(vhost), this.census.bandwidthOf(vhost));
  }

  private totalOf(vhost: Vhost): Claim {
    return this.withOthers(vhost.config.id, this.ownClaim(vhost));
  }

  private withOthers(id: string, own: Claim): Claim {
    return addClaims(own, this.peers.claimOn(id));
  }
}

/** Renditions take no place: the transcoder has limits of its own. */
function claimOf(tally: Tally | undefined, bitsPerSecond = 0): Claim {
  if (!tally) return NO_CLAIM;
  const { publishers, renditions } = tally;
  return {
    ...NO_CLAIM,
    connections: connectionsIn(tally) - renditions,
    publishers: publishers - renditions,
    bitsPerSecond,
  };
}

function checkLicences(
  kinds: readonly Kind[],
  grants: readonly Grant[],
  claim: Claim,
  vhostId: string | null,
): LimitNotice | undefined {
  if (grants.length === 0) return undefined;
  const entitlement = entitlementOf(grants, Date.now());
  const subject = `The ${vhostId === null ? 'server' : 'vhost'}'s licence`;
  const refusal = (reason: 'denied' | 'overLimit', message: string): Refusal =>
    new Refusal(reason, message, { type: 'limit.licence', vhostId, message });
  if (entitlement.state === 'expired') throw refusal('denied', `${subject} has expired.`);

  let burst: LimitNotice | undefined;
  for (const kind of kinds) {
    const count = kind === 'streams' ? claim.publishers : claim.connections;
    const { limit, ceiling } = entitlement[kind];
    if (count >= ceiling) throw refusal('overLimit', `${subject} is at its limit of ${ceiling} ${kind}.`);
    if (count >= limit) {
      burst = {
        type: 'limit.licence-burst',
        vhostId,
        message: `${subject} is in its burst zone, past ${limit} ${kind}.`,
      };
    }
  }
  return burst;
}
