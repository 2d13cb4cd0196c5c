import { Injectable } from '@nestjs/common';
import { addClaims, type Claims, loadOf, NO_CLAIM, type Peer, streamKey } from '#libs/contract/fleet';
import { connectionsIn, type Report } from '#libs/contract/report';
import { Chores } from '../database/chores.js';
import { Fleet } from '../nodes/fleet.js';
import type { FleetNode } from '../nodes/fleet-node.js';

/** How soon the other nodes hear of a new stream. */
const CHECK_INTERVAL_MS = 100;
/** How often they hear of loads and claims. */
const FIGURES_INTERVAL_MS = 1000;

interface Seen {
  readonly report: Report;
  readonly peer: Peer;
  /** The vhost of each of its streams. */
  readonly owners: readonly string[];
  readonly text: string;
}

/** Tells each node of the others: where they are, what is published to them, how loaded they are and what they use of the limits. */
@Injectable()
export class FleetView {
  private seen = new Map<string, Seen>();
  /** What each link's node carried when it was last told everything. */
  private readonly told = new WeakMap<object, string>();
  private figuresAtMs = 0;

  constructor(
    private readonly fleet: Fleet,
    chores: Chores,
  ) {
    chores.every(CHECK_INTERVAL_MS, 'fleet', () => Promise.resolve().then(() => this.tell()));
  }

  /** Of the nodes that are reporting. */
  get loads(): [string, number][] {
    return this.fleet.nodes.flatMap(({ name, report }): [string, number][] => {
      const counts = report?.countsOf({});
      return report && counts ? [[name, loadOf(connectionsIn(counts), report.whole.load)]] : [];
    });
  }

  private tell(): void {
    // The other processes' nodes would seem gone. Nodes keep their last view.
    if (this.fleet.outage) return;
    const before = this.seen;
    const seen = (this.seen = this.look());
    // A node on its own has nothing to learn.
    if (seen.size < 2 && before.size < 2) return;
    const changed = [...seen.values()].filter(({ peer, text }) => before.get(peer.name)?.text !== text);
    const gone = [...before.keys()].filter((name) => !seen.has(name));
    const isDue = performance.now() - this.figuresAtMs >= FIGURES_INTERVAL_MS;
    if (!isDue && changed.length + gone.length === 0) return;
    if (isDue) this.figuresAtMs = performance.now();

    // Most of each message is the same for every node, and writing it out for each took a quarter of the process's time.
    const shared = `"gone":${JSON.stringify(gone)},"loads":${JSON.stringify(this.loads)}`;
    const totals = sumOf([...seen.values()].map(({ report }) => report.claims));
    for (const node of this.fleet.linked) {
      const own = seen.get(node.name);
      if (!own) {
        this.told.delete(node); // It misses this news.
        continue;
      }
      const carried = String(own.peer.vhostIds);
      const isWhole = this.told.get(node) !== carried || before.size < 2;
      this.told.set(node, carried);
      const peers = (isWhole ? [...seen.values()] : changed)
        .filter((other) => other !== own)
        .map((other) => textFor(node, other));
      const claims = Object.fromEntries(
        Object.entries(own.report.claims).map(([id, claim]) => [id, addClaims(totals[id] ?? claim, claim, -1)]),
      );
      const update = `"isWhole":${String(isWhole)},"peers":[${peers.join()}],"claims":${JSON.stringify(claims)}`;
      node.sendText(`{"type":"fleet","update":{${update},${shared}}}`);
    }
  }

  private look(): Map<string, Seen> {
    const seen = new Map<string, Seen>();
    for (const { name, vhostIds, report: indexed } of this.fleet.nodes) {
      const report = indexed?.whole;
      const known = this.seen.get(name);
      if (!report?.addresses) continue;
      if (known?.report === report && known.peer.vhostIds === vhostIds) {
        seen.set(name, known);
        continue;
      }
      const published = report.streams.filter(({ publisher, origin }) => publisher && origin === undefined);
      const streams = published.map(({ applicationId, instance, stream }) =>
        streamKey(applicationId, instance, stream),
      );
      const peer = { name, ...report.addresses, vhostIds, streams };
      seen.set(name, { report, peer, owners: published.map(({ vhostId }) => vhostId), text: JSON.stringify(peer) });
    }
    return seen;
  }
}

/** Without the streams of vhosts that the node doesn't carry. */
function textFor(node: FleetNode, { peer, owners, text }: Seen): string {
  const streams = peer.streams.filter((_, index) => node.carries(owners[index] ?? ''));
  return streams.length === peer.streams.length ? text : JSON.stringify({ ...peer, streams });
}

function sumOf(all: readonly Claims[]): Claims {
  const totals: Claims = {};
  for (const claims of all) {
    for (const [id, claim] of Object.entries(claims)) totals[id] = addClaims(totals[id] ?? NO_CLAIM, claim);
  }
  return totals;
}
