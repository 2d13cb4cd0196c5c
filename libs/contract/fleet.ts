import { z } from 'zod';
import { hostInUrl, isEveryAddress } from './hosts.js';
import { DEFAULT_VHOST } from './names.js';

const count = z.int().min(0);

export const nodeAddress = z.object({ host: z.string(), port: z.int() });

/** What counts against the limits of the server, a vhost or an application. */
const claim = z.object({
  connections: count,
  publishers: count,
  bitsPerSecond: z.number(),
  transcodes: count.default(0),
});
/** By a vhost's or an application's id, or `SERVER_CLAIM`. Only for those that have a limit or a licence. */
export const claims = z.record(z.string(), claim);
export const SERVER_CLAIM = 'server';

const peer = z.object({
  name: z.string(),
  /** Where nodes reach it, and where viewers do. */
  address: nodeAddress,
  publicAddress: nodeAddress,
  /** Null for all. */
  vhostIds: z.array(z.string()).nullable(),
  /** The keys of the streams that are published to it. */
  streams: z.array(z.string()),
});

/** What a node is told of the others. */
export const fleetUpdate = z.object({
  /** Whether `peers` are all that there are, and not only those that have changed. */
  isWhole: z.boolean(),
  peers: z.array(peer),
  gone: z.array(z.string()),
  /** The `loadOf` each healthy node, the receiver among them. */
  loads: z.array(z.tuple([z.string(), z.number()])),
  /** The sum over all other nodes. */
  claims,
});

export type NodeAddress = z.infer<typeof nodeAddress>;
export type Claim = z.infer<typeof claim>;
export type Claims = z.infer<typeof claims>;
export type Peer = z.infer<typeof peer>;
export type FleetUpdate = z.infer<typeof fleetUpdate>;

export const NO_CLAIM: Claim = { connections: 0, publishers: 0, bitsPerSecond: 0, transcodes: 0 };

export function addClaims(a: Claim, b: Claim, sign: 1 | -1 = 1): Claim {
  return {
    connections: a.connections + sign * b.connections,
    publishers: a.publishers + sign * b.publishers,
    bitsPerSecond: a.bitsPerSecond + sign * b.bitsPerSecond,
    transcodes: a.transcodes + sign * b.transcodes,
  };
}

export function streamKey(applicationId: string, instance: string, stream: string): string {
  return `${applicationId}/${instance}/${stream}`;
}

/** A node that is busy for this share of the time is about to fall behind, however few its viewers are. */
const BUSY = 0.8;
const BUSY_PENALTY = 1_000_000;

/** Connections for each worker. A busy node comes after all that are not. */
export function loadOf(
  connections: number,
  { eventLoopUse, workers }: { eventLoopUse: number; workers: number },
): number {
  return Math.round((100 * connections) / workers) / 100 + (eventLoopUse >= BUSY ? BUSY_PENALTY : 0);
}

/** Loads are a second old. Counting whom it has sent where since then keeps a crowd from all going to one node. */
export class Balancer {
  private loads = new Map<string, number>();

  update(loads: Iterable<readonly [string, number]>): void {
    this.loads = new Map(loads);
  }

  /** Of two equals, the one that was named first. */
  choose(names: Iterable<string>): string | undefined {
    let best: { name: string; load: number } | undefined;
    for (const name of names) {
      const load = this.loads.get(name);
      if (load !== undefined && (!best || load < best.load)) best = { name, load };
    }
    if (best) this.loads.set(best.name, best.load + 1);
    return best?.name;
  }
}

/** In a path, `live@tv.example.com` is the application `live` of that domain's vhost, on the very node that is asked. */
const PIN = '@';
/** Stands for the domain where the port says which vhost is meant. */
const NO_DOMAIN = 'here';

/** Reads a path's first part. `host` is undefined where it has no pin. */
export function readPin(part: string): { application: string; host: string | undefined } {
  const [application = '', host] = part.split(/@|%40/, 2);
  return { application, host: host === NO_DOMAIN ? '' : host };
}

export interface Place {
  readonly authority: string;
  /** In place of the application's name. */
  readonly path: string;
}

interface Reachable {
  readonly name: string;
  readonly domains: readonly string[];
  readonly hostPorts: readonly { readonly address: string; readonly port: number }[];
}

/** Where one node serves an application. Undefined for a vhost that has neither a domain nor a port on all addresses. */
export function placeOn({ host, port }: NodeAddress, vhost: Reachable, application: string): Place | undefined {
  const [domain] = vhost.domains;
  const isShared = domain !== undefined || vhost.name === DEFAULT_VHOST;
  const own = vhost.hostPorts.find(({ address }) => isEveryAddress(address) || address === host);
  const chosen = isShared ? port : own?.port;
  if (chosen === undefined) return undefined;
  return { authority: authorityOf({ host, port: chosen }), path: application + PIN + (domain ?? NO_DOMAIN) };
}

export function authorityOf({ host, port }: NodeAddress): string {
  return `${hostInUrl(host)}:${port}`;
}

/** Reads `host`, `host:port` or `[::1]:port`. */
export function readNodeAddress(text: string): { host: string; port: number | undefined } | undefined {
  const [, bracketed, plain, digits] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i.exec(text) ?? [];
  const [host, port] = [bracketed ?? plain, digits === undefined ? undefined : Number(digits)];
  return host === undefined || port === 0 || (port ?? 0) > 65_535 ? undefined : { host, port };
}
