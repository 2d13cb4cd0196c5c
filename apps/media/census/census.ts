import { connectionsIn, type Scope, scopeKey, type ViewerProtocol } from '#libs/contract/report';
import type { Application, Vhost } from '../config/configuration.js';
import type { Admission, Connection, Use } from '../gate/connection.js';
import type { Attempt, GateObserver } from '../gate/observer.js';
import type { StreamAddress } from '../gate/stream-address.js';
import { Tally } from './tally.js';

/** An application or instance that nobody has used for this long is unloaded, as in Wowza, and its totals start anew. */
const UNLOAD_MS = 60_000;

export interface CensusListener {
  /** @param peers the connections now in its vhost and in its application, itself among them. */
  used(connection: Connection, use: Use, peers: readonly [number, number]): void;
  instanceLoaded(address: StreamAddress): void;
  instanceUnloaded(address: StreamAddress): void;
}

type Lineage = readonly [server: Tally, vhost: Tally, application: Tally, instance: Tally, stream: Tally];

/** Counts connections and their bytes at every level, from the gate's records alone. */
export class Census implements GateObserver {
  readonly server = new Tally({});
  private readonly tallies = new Map([[scopeKey({}), this.server]]);
  private readonly lineages = new Map<Connection, Lineage>();
  private readonly instances = new Map<Tally, StreamAddress>();
  /** What each vhost's viewers need to keep up, in bits a second. */
  private promisedBits = new Map<Vhost, number>();

  constructor(
    private readonly liveBitrateOf: (address: StreamAddress) => number,
    private readonly listener: CensusListener,
  ) {}

  get all(): Tally[] {
    return [...this.tallies.values()];
  }

  bitrateOf({ address, bitsPerSecond }: Admission): number {
    return bitsPerSecond ?? this.liveBitrateOf(address);
  }

  ofVhost({ config }: Vhost): Tally {
    return this.open({ vhostId: config.id });
  }

  /** Undefined while it isn't loaded. */
  find({ vhost, config }: Application): Tally | undefined {
    return this.tallies.get(scopeKey({ vhostId: vhost.config.id, applicationId: config.id }));
  }

  /** Undefined while nobody is connected to it. */
  ofStream({ scope }: StreamAddress): Tally | undefined {
    return this.tallies.get(scopeKey(scope));
  }

  /** In bits a second. What has been promised shows at once, before any rate could, and what is measured covers the rest. */
  bandwidthOf(vhost: Vhost): number {
    return Math.max(this.promisedBits.get(vhost) ?? 0, 8 * this.ofVhost(vhost).bytesOutPerSecond);
  }

  joined(connection: Connection): void {
    const { address } = connection;
    const [vhost, application, instance, stream] = scopesOf(address);
    const lineage = [
      this.server,
      this.open(vhost),
      this.open(application),
      this.open(instance),
      // One that has no stream is counted in none.
      address.isStream ? this.open(stream) : new Tally(stream),
    ] as const;
    if (!this.instances.has(lineage[3])) {
      this.instances.set(lineage[3], address);
      this.listener.instanceLoaded(address);
    }
    this.lineages.set(connection, lineage);
    for (const tally of lineage) tally.accepted++;
    this.count(connection, lineage, 1);
    this.meter(connection, lineage, Date.now());
  }

  left(connection: Connection): void {
    const lineage = this.lineages.get(connection);
    if (!lineage) return;
    this.meter(connection, lineage, Date.now());
    this.count(connection, lineage, -1);
    this.lineages.delete(connection);
  }

  /** A refusal loads nothing, or made-up names could fill the memory. */
  refused({ vhost, application, address }: Attempt): void {
    const below = address
      ? scopesOf(address)
          .slice(2, address.isStream ? undefined : 3)
          .map((scope) => this.tallies.get(scopeKey(scope)))
      : [];
    for (const tally of [this.server, vhost && this.ofVhost(vhost), application && this.find(application), ...below]) {
      if (tally) tally.rejected++;
    }
  }

  tick(): void {
    const nowMs = Date.now();
    this.promisedBits = new Map();
    for (const [connection, lineage] of this.lineages) {
      this.meter(connection, lineage, nowMs);
      this.promise(connection, 1);
    }
    for (const [key, tally] of this.tallies) {
      tally.sampleRates();
      const { applicationId, stream } = tally.scope;
      if (applicationId === undefined || connectionsIn(tally) > 0) continue;
      if (stream !== undefined || nowMs - tally.lastUsedAtMs > UNLOAD_MS) this.unload(key, tally);
    }
  }

  /** Forgets what has no connections and belongs to none of these vhosts. */
  retain(vhostIds: ReadonlySet<string>): void {
    for (const [key, tally] of this.tallies) {
      const { vhostId } = tally.scope;
      if (vhostId !== undefined && !vhostIds.has(vhostId) && connectionsIn(tally) === 0) this.unload(key, tally);
    }
  }

  private open(scope: Scope): Tally {
    const key = scopeKey(scope);
    const tally = this.tallies.get(key) ?? new Tally(scope);
    this.tallies.set(key, tally);
    return tally;
  }

  private unload(key: string, tally: Tally): void {
    const address = this.instances.get(tally);
    this.tallies.delete(key);
    this.instances.delete(tally);
    if (address) this.listener.instanceUnloaded(address);
  }

  private count(connection: Connection, lineage: Lineage, change: 1 | -1): void {
    for (const tally of lineage) {
      if (connection.role === 'publisher') tally.publishers += change;
      else tally.viewers[connection.visitor.protocol as ViewerProtocol] += change;
      if (connection.visitor.protocol === 'transcoder') tally.renditions += change;
    }
    this.promise(connection, change);
  }

  private promise(connection: Connection, change: 1 | -1): void {
    const { role, address } = connection;
    const { vhost } = address.application;
    if (role === 'publisher' || vhost.config.bandwidthLimitBitsPerSecond === 0) return;
    this.promisedBits.set(vhost, (this.promisedBits.get(vhost) ?? 0) + change * this.bitrateOf(connection));
  }

  private meter(connection: Connection, lineage: Lineage, nowMs: number): void {
    const use = connection.takeUse(nowMs);
    for (const tally of lineage) {
      tally.bytesIn += use.bytesIn;
      tally.bytesOut += use.bytesOut;
      tally.lastUsedAtMs = nowMs;
    }
    this.listener.used(connection, use, [connectionsIn(lineage[1]), connectionsIn(lineage[2])]);
  }
}

function scopesOf({ scope }: StreamAddress): [Scope, Scope, Scope, Scope] {
  const { vhostId, applicationId, instance } = scope;
  return [{ vhostId }, { vhostId, applicationId }, { vhostId, applicationId, instance }, scope];
}
