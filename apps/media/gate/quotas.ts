import { entitlementOf, type Grant } from '#libs/contract/licence';
import { connectionsIn } from '#libs/contract/report';
import type { Limits } from '#libs/runtime/limits';
import type { Census } from '../census/census.js';
import type { Tally } from '../census/tally.js';
import type { Configuration } from '../config/configuration.js';
import type { Hub } from '../hub/hub.js';
import type { Admission } from './connection.js';
import { type LimitNotice, Refusal } from './refusal.js';

type Kind = 'connections' | 'streams';

/** Whether there is room for one more client: by the node's, the vhost's and the application's limits, and by licence. */
export class Quotas {
  constructor(
    private readonly configuration: Configuration,
    private readonly census: Census,
    private readonly limits: Limits,
    private readonly hub: Pick<Hub, 'find'>,
  ) {}

  /** Throws a `Refusal` if there isn't. Returns a notice if there is only in a licence's burst zone. */
  check(admission: Admission): LimitNotice | undefined {
    const { server } = this.census;
    if (connectionsIn(server) >= this.limits.maxConnections) {
      throw new Refusal('overLimit', `The node is at its limit of ${this.limits.maxConnections} connections.`);
    }
    const { vhost } = admission.address.application;
    // An encoder that returns to its stream has its old place, even if a viewer took it meanwhile.
    const stream = admission.role === 'publisher' ? this.hub.find(admission.address) : undefined;
    // One that is to take another's name takes its place too.
    if (stream?.isPublishing) return undefined;
    const needsPlace = !stream;
    const message = (needsPlace ? this.reachedConnectionLimit(admission) : undefined) ?? this.reachedLimit(admission);
    if (message) throw new Refusal('overLimit', message, { type: 'limit.vhost', vhostId: vhost.config.id, message });

    const kinds: Kind[] = [];
    if (needsPlace) kinds.push('connections');
    if (admission.role === 'publisher') kinds.push('streams');
    const ofVhost = checkLicences(kinds, vhost.config.licences, this.census.ofVhost(vhost), vhost.config.id);
    const ofServer = checkLicences(kinds, this.configuration.snapshot?.server.licences ?? [], server, null);
    return ofVhost ?? ofServer;
  }

  private reachedConnectionLimit({ address: { application } }: Admission): string | undefined {
    const owners = [
      ['vhost', application.vhost.config.connectionLimit, this.census.ofVhost(application.vhost)],
      ['application', application.config.connectionLimit, this.census.find(application)],
    ] as const;
    const full = owners.find(([, limit, tally]) => limit > 0 && tally && connectionsIn(tally) >= limit);
    return full && `The ${full[0]} is at its limit of ${full[1]} connections.`;
  }

  private reachedLimit(admission: Admission): string | undefined {
    const { role, address } = admission;
    const { vhost } = address.application;
    const { publisherLimit, bandwidthLimitBitsPerSecond: bandwidthLimit } = vhost.config;
    if (role === 'publisher') {
      const isFull = publisherLimit > 0 && this.census.ofVhost(vhost).publishers >= publisherLimit;
      return isFull ? `The vhost is at its limit of ${publisherLimit} publishers.` : undefined;
    }
    const isFull =
      bandwidthLimit > 0 && this.census.bandwidthOf(vhost) + this.census.bitrateOf(admission) > bandwidthLimit;
    return isFull ? `The vhost is at its limit of ${bandwidthLimit} bit/s of outgoing bandwidth.` : undefined;
  }
}

function checkLicences(
  kinds: readonly Kind[],
  grants: readonly Grant[],
  tally: Tally,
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
    const count = kind === 'streams' ? tally.publishers : connectionsIn(tally);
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
