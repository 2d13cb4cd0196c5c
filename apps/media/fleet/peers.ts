import { LRUCache } from 'lru-cache';
import {
  Balancer,
  type Claim,
  type Claims,
  type FleetUpdate,
  NO_CLAIM,
  type NodeAddress,
  type Peer,
  type Place,
  placeOn,
} from '#libs/contract/fleet';
import { entriesUpTo } from '#libs/runtime/cache-bound';
import { Waiters } from '#libs/runtime/waiters';
import type { Application, Configuration } from '../config/configuration.js';
import type { StreamAddress } from '../gate/stream-address.js';
import type { Arrival } from '../gate/visitor.js';

/** Loads come every second. Older ones may be those of nodes that have gone since, so nobody is sent there. */
const LOADS_LIFETIME_MS = 5000;
/** Long enough for an API to restart. After it, viewers who have long left other nodes keep nobody out of this one. */
const CLAIMS_LIFETIME_MS = 60_000;
const LOOPBACK = /^(127\.|::1$|localhost$)/;

/** The other nodes, as the API last told of them. Where their streams are is still known while the API is away. */
export class Peers {
  /** Checked whenever streams have come or gone. */
  readonly waiters = new Waiters();
  private readonly byName = new Map<string, Peer>();
  /** By stream, the names of the nodes that it is published to. */
  private readonly holders = new Map<string, Set<string>>();
  /** For the DVR of a stream that is over. */
  private readonly lastHolders = new LRUCache<string, string>(entriesUpTo(100_000));
  private readonly balancer = new Balancer();
  private claims: Claims = {};
  private updatedAtMs = -Infinity;
  private apiHost = '';

  constructor(private readonly configuration: Configuration) {}

  get isAlone(): boolean {
    return this.byName.size === 0;
  }

  /** @param apiHost where a node is that reaches the API on loopback, and so knows no better address of its own. */
  update({ isWhole, peers, gone, loads, claims }: FleetUpdate, apiHost: string): void {
    for (const name of [...(isWhole ? this.byName.keys() : gone), ...peers.map((peer) => peer.name)]) this.remove(name);
    for (const peer of peers) {
      this.byName.set(peer.name, peer);
      for (const key of peer.streams) {
        this.holders.set(key, (this.holders.get(key) ?? new Set<string>()).add(peer.name));
        this.lastHolders.set(key, peer.name);
      }
    }
    this.balancer.update(loads);
    [this.claims, this.updatedAtMs, this.apiHost] = [claims, performance.now(), apiHost];
    if (peers.length > 0) this.waiters.check();
  }

  /** In the same order on every node, so that all take a stream from the same one. */
  holdersOf({ key }: StreamAddress): NodeAddress[] {
    return this.addressesOf([...(this.holders.get(key) ?? [])].sort());
  }

  lastHolderOf({ key }: StreamAddress): NodeAddress[] {
    return this.addressesOf([this.lastHolders.get(key) ?? '']);
  }

  /** What the other nodes use of a limit. */
  claimOn(id: string): Claim {
    return (performance.now() - this.updatedAtMs < CLAIMS_LIFETIME_MS ? this.claims[id] : undefined) ?? NO_CLAIM;
  }

  /** On the least loaded node, unless that is this one. */
  placeFor({ vhost, config }: Application, arrival: Arrival): Place | undefined {
    const { snapshot, isDraining } = this.configuration;
    if (!snapshot || performance.now() - this.updatedAtMs > LOADS_LIFETIME_MS) return undefined;
    const placeAt = (peer: Peer): Place | undefined => {
      const { host, port } = peer.publicAddress;
      const isUsable =
        (peer.vhostIds?.includes(vhost.config.id) ?? true) && !snapshot.server.drainingNodes.includes(peer.name);
      const address = { host: LOOPBACK.test(host) && !LOOPBACK.test(arrival.localAddress) ? this.apiHost : host, port };
      return isUsable ? placeOn(address, vhost.config, config.name) : undefined;
    };
    const others = [...this.byName.values()].filter(placeAt).map(({ name }) => name);
    const chosen = this.byName.get(this.balancer.choose(isDraining ? others : [snapshot.node ?? '', ...others]) ?? '');
    return chosen && placeAt(chosen);
  }

  private addressesOf(names: readonly string[]): NodeAddress[] {
    return names
      .flatMap((name) => this.byName.get(name)?.address ?? [])
      .map(({ host, port }) => ({
        host: LOOPBACK.test(host) && !LOOPBACK.test(this.apiHost) ? this.apiHost : host,
        port,
      }));
  }

  private remove(name: string): void {
    for (const key of this.byName.get(name)?.streams ?? []) {
      const names = this.holders.get(key);
      if (names?.delete(name) && names.size === 0) this.holders.delete(key);
    }
    this.byName.delete(name);
  }
}
