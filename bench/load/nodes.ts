// Links 200 simulated nodes of 500 viewers to one API process, and watches both processes as a dashboard would.
// Arguments: the cluster in JSON, seconds. It prints its figures in JSON.
import { setTimeout as sleep } from 'node:timers/promises';
import type { ApiCluster } from '../api-cluster.js';
import { growth, until, usageOf } from '../processes.js';
import { adminOf, type ApiCall } from '../servers.js';
import { type Place, SimulatedNode } from './simulated-node.js';

export interface FleetFigures {
  readonly cores: Record<'measured' | 'other' | 'postgres' | 'redis', number>;
  readonly residentMb: number;
  /** The worst that any look at either process saw. */
  readonly oldestReportMs: number;
  readonly fewestViewers: number;
  readonly slowestLedgerMs: number;
  readonly slowestChangeMs: number;
  /** The bytes in the API's usage, as a share of those that the nodes counted. */
  readonly billedShare: number;
}

const [NODES, VHOSTS, VHOSTS_EACH] = [200, 100, 5];
const WARM_UP_MS = 5000;
/** Out of step with the reports, so that the looks fall at every moment of a node's second. */
const LOOK_INTERVAL_MS = 430;
const CHANGE_INTERVAL_MS = 2000;

const cluster = JSON.parse(process.argv[2] ?? '') as ApiCluster;
const seconds = Number(process.argv[3]);
const [api, otherApi] = [await adminOf(cluster.measured), await adminOf(cluster.other)];

const places: Place[] = [];
while (places.length < VHOSTS) {
  const [vhost, application] = [`customer${places.length}`, 'live'];
  const owner = (await api('POST', '/api/v1/vhosts', { name: vhost, connectionLimit: 5000 })) as { id: string };
  const settings = { name: application, streamType: 'live' };
  const { id } = (await api('POST', `/api/v1/vhosts/${vhost}/applications`, settings)) as { id: string };
  places.push({ vhostId: owner.id, vhost, applicationId: id, application });
}
const nodes: SimulatedNode[] = [];
for (let index = 0; index < NODES; index++) {
  const { token } = (await api('POST', '/api/v1/nodes', { name: `node${index}` })) as { token: string };
  const first = (index * VHOSTS_EACH) % VHOSTS;
  const node = new SimulatedNode(cluster.measured.httpPort, token, index, places.slice(first, first + VHOSTS_EACH));
  await node.start((index * 1000) / NODES);
  nodes.push(node);
}
await sleep(WARM_UP_MS);

const pids = {
  measured: cluster.measured.pid,
  other: cluster.other.pid,
  postgres: cluster.postgresPid,
  redis: cluster.redisPid,
};
const before = Object.entries(pids).map(([name, pid]) => ({ name, pid, usage: usageOf(pid) }));
const startMs = performance.now();
const worst = { oldestReportMs: 0, fewestViewers: Infinity, slowestChangeMs: 0 };
for (const node of nodes) node.storedAfterMs.length = 0;

async function repeat(intervalMs: number, task: () => Promise<void>): Promise<void> {
  while (performance.now() - startMs < seconds * 1000) await Promise.all([task(), sleep(intervalMs)]);
}

async function look(at: ApiCall): Promise<void> {
  const { items } = (await at('GET', '/api/v1/nodes?limit=500')) as {
    items: { load: { memoryBytes: number } | null }[];
  };
  const oldestMs = Date.now() - Math.min(...items.map(({ load }) => load?.memoryBytes ?? 0));
  const { viewers } = (await at('GET', '/api/v1/counts')) as { viewers: { total: number } };
  worst.oldestReportMs = Math.max(worst.oldestReportMs, oldestMs);
  worst.fewestViewers = Math.min(worst.fewestViewers, viewers.total);
}

async function change(): Promise<void> {
  const askedAtMs = performance.now();
  await otherApi('PATCH', '/api/v1/vhosts/customer0/applications/live', { connectionLimit: Math.round(askedAtMs) });
  worst.slowestChangeMs = Math.max(worst.slowestChangeMs, performance.now() - askedAtMs);
}

await Promise.all([
  ...[api, otherApi].map((each) => repeat(LOOK_INTERVAL_MS, () => look(each))),
  repeat(CHANGE_INTERVAL_MS, change),
]);
const elapsedSeconds = (performance.now() - startMs) / 1000;
for (const node of nodes) node.stop();
const cores = before.map(({ name, pid, usage }) => [name, growth(usage, usageOf(pid), 'cpuSeconds') / elapsedSeconds]);

await until('the last ledgers', () => Promise.resolve(nodes.every(({ isSettled }) => isSettled)));
const billed = (await otherApi('GET', '/api/v1/usage?limit=500')) as { items: { bytesOut: number }[] };
const bytesOf = (all: { bytesOut: number }[]): number => all.reduce((total, { bytesOut }) => total + bytesOut, 0);
const figures: FleetFigures = {
  ...worst,
  cores: Object.fromEntries(cores) as FleetFigures['cores'],
  residentMb: (usageOf(pids.measured).get(pids.measured)?.residentKb ?? NaN) / 1000,
  slowestLedgerMs: Math.max(...nodes.map(({ storedAfterMs }) => Math.max(...storedAfterMs))),
  billedShare: bytesOf(billed.items) / bytesOf(nodes),
};
console.log(JSON.stringify(figures));
process.exit(0);
