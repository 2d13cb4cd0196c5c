import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import type { WebSocket } from 'ws';
import type { Snapshot } from '#libs/contract/snapshot';
import { Waiters } from '#libs/runtime/waiters';
import { Problem } from '../http/problem.js';
import { ApiOptions } from '../options.js';
import { Peers } from '../peers/peers.js';
import type { FleetNode } from './fleet-node.js';
import { LinkedNode, type LinkListener } from './linked-node.js';
import { LOCAL_NODE, type NodeEntity } from './node.entity.js';
import { PeerNodes } from './peer-nodes.js';

/** A write waits this long at most for a node that is slow to apply it. */
const APPLY_TIMEOUT_MS = 2000;

/** The nodes that are connected now, to this process or to another. */
@Injectable()
export class Fleet implements OnModuleDestroy {
  private readonly byId = new Map<string, LinkedNode>();
  private readonly waiters = new Waiters();
  private readonly elsewhere: PeerNodes;
  private isStopping = false;

  constructor(
    private readonly peers: Peers,
    private readonly options: ApiOptions,
  ) {
    this.elsewhere = new PeerNodes(peers, { byId: this.byId, onProgress: (): void => this.waiters.check() });
  }

  /** During an `outage`, other processes' nodes are as they last were, and soon have no report. */
  get nodes(): FleetNode[] {
    const others = [...this.elsewhere.newest.values()].filter(({ id }) => !this.byId.get(id)?.isOpen);
    return [...this.linked, ...others];
  }

  /** Those whose link ends in this process. */
  get linked(): LinkedNode[] {
    return [...this.byId.values()].filter((node) => node.isOpen);
  }

  /** Why this process cannot see the other processes' nodes now. */
  get outage(): Problem | undefined {
    return this.peers.outage;
  }

  /** Comes before whatever would be wrong if it left some nodes out. */
  checkView(): void {
    const { outage } = this;
    if (outage) throw outage;
  }

  /** False while the node that was started with this API is away, as it is for a moment when either restarts. */
  get isComplete(): boolean {
    return (
      !this.options.awaitsLocalNode ||
      this.nodes.some((node) => node.name === LOCAL_NODE && node.appliedVersion !== undefined)
    );
  }

  find(id: string): FleetNode | undefined {
    return this.byId.get(id) ?? this.elsewhere.newest.get(id);
  }

  /** Those that have applied their configuration: all, or those that carry a vhost. */
  serving(vhostId?: string): FleetNode[] {
    return this.nodes.filter(
      (node) => node.appliedVersion !== undefined && (vhostId === undefined || node.carries(vhostId)),
    );
  }

  /** Those that can be asked about a vhost's files. There is at least one. */
  carrying(vhostId: string): [FleetNode, ...FleetNode[]] {
    this.checkView();
    const [first, ...others] = this.serving(vhostId);
    if (!first) throw new Problem(503, 'No media node that carries this vhost is connected, and files are kept there.');
    return [first, ...others];
  }

  named(name: string): FleetNode {
    this.checkView();
    const node = this.nodes.find((each) => each.name === name);
    if (!node)
      throw new Problem(
        503,
        `The media node ${JSON.stringify(name.slice(0, 64))}, which has the files, is not connected.`,
      );
    return node;
  }

  /** A node's new link replaces its old one, which may be dead without our knowing yet. */
  add(
    { id, name, vhostIds, streamers }: Pick<NodeEntity, 'id' | 'name' | 'vhostIds'> & { streamers: readonly string[] },
    socket: WebSocket,
    snapshot: Snapshot,
    onLedger: LinkListener['onLedger'],
  ): void {
    const { log } = this.options;
    this.byId.get(id)?.drop('another process connected with this token');
    const node: LinkedNode = new LinkedNode({ id, name, streamers }, socket, log, {
      onLedger,
      onReport: (): void => this.elsewhere.tellOfReport(node),
      onProgress: (): void => {
        if (node.isOpen) this.elsewhere.tellOf(node);
        this.waiters.check();
      },
    });
    node.follow(this.find(id));
    this.byId.set(id, node);
    socket.on('close', () => {
      log.info({ node: name }, 'A node disconnected.');
      if (this.byId.get(id) !== node) return;
      this.byId.delete(id);
      // The nodes of a process that stops are about to link to another, and should not be missed meanwhile.
      if (!this.isStopping) this.elsewhere.tellOfLeaving(node);
      this.waiters.check();
    });
    log.info({ node: name }, 'A node connected.');
    node.sendSnapshot(snapshot, vhostIds);
  }

  onModuleDestroy(): void {
    this.isStopping = true;
    for (const node of this.linked) node.drop('it is stopping');
  }

  /** While Redis is away, this takes its full time, in which the other processes find the version in the database. */
  async untilApplied(version: number): Promise<void> {
    const lagging = (): FleetNode[] => this.nodes.filter((node) => (node.appliedVersion ?? -1) < version);
    const isApplied = (): boolean => !this.outage && this.isComplete && lagging().length === 0;
    await this.waiters.until(isApplied, APPLY_TIMEOUT_MS);
    if (isApplied() || this.outage) return;
    this.options.log.warn({ version, nodes: lagging().map(({ name }) => name) }, 'Nodes are late to apply a change.');
  }

  problemsOf(vhostId: string): string[] {
    return this.nodes.flatMap(({ name, problems }) =>
      problems.filter((problem) => problem.vhostId === vhostId).map(({ message }) => `Node ${name}: ${message}`),
    );
  }
}
