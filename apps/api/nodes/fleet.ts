import { Injectable } from '@nestjs/common';
import type { WebSocket } from 'ws';
import type { Change, Snapshot } from '#libs/contract/snapshot';
import { Waiters } from '#libs/runtime/waiters';
import { Problem } from '../http/problem.js';
import { ApiOptions } from '../options.js';
import { LinkedNode, type LinkListener } from './linked-node.js';
import { LOCAL_NODE, type NodeEntity } from './node.entity.js';

/** A write waits this long at most for a node that is slow to apply it. */
const APPLY_TIMEOUT_MS = 2000;

/** The nodes that are connected now. */
@Injectable()
export class Fleet {
  private readonly byId = new Map<string, LinkedNode>();
  private readonly waiters = new Waiters();

  constructor(private readonly options: ApiOptions) {}

  get nodes(): LinkedNode[] {
    return [...this.byId.values()].filter((node) => node.isOpen);
  }

  /** Those whose link ends in this process. */
  get linked(): LinkedNode[] {
    return this.nodes;
  }

  /** False while the node that was started with this API is away, as it is for a moment when either restarts. */
  get isComplete(): boolean {
    return (
      !this.options.awaitsLocalNode ||
      this.nodes.some((node) => node.name === LOCAL_NODE && node.appliedVersion !== undefined)
    );
  }

  find(id: string): LinkedNode | undefined {
    return this.byId.get(id);
  }

  /** Those that can be asked about a vhost's files. There is at least one. */
  carrying(vhostId: string): [LinkedNode, ...LinkedNode[]] {
    const [first, ...others] = this.nodes.filter((node) => node.carries(vhostId) && node.appliedVersion !== undefined);
    if (!first) throw new Problem(503, 'No media node that carries this vhost is connected, and files are kept there.');
    return [first, ...others];
  }

  named(name: string): LinkedNode {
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
    { id, name, vhostIds }: NodeEntity,
    socket: WebSocket,
    snapshot: Snapshot,
    onLedger: LinkListener['onLedger'],
  ): void {
    const { log } = this.options;
    this.byId.get(id)?.drop('another process connected with this token');
    const node = new LinkedNode(name, socket, log, {
      onLedger,
      onProgress: (): void => this.waiters.check(),
    });
    this.byId.set(id, node);
    socket.on('close', () => {
      if (this.byId.get(id) === node) this.byId.delete(id);
      log.info({ node: name }, 'A node disconnected.');
    });
    log.info({ node: name }, 'A node connected.');
    node.sendSnapshot(snapshot, vhostIds);
  }

  broadcast(change: Change): void {
    this.expect(change.version - 1);
    for (const node of this.nodes) node.sendChange(change);
  }

  /** A version in which nothing changes but the vhosts that one node carries. */
  reassign({ id, vhostIds }: NodeEntity, snapshot: Snapshot): void {
    const { version, server } = snapshot;
    this.expect(version - 1);
    for (const node of this.nodes) {
      if (node === this.byId.get(id)) node.sendSnapshot(snapshot, vhostIds);
      else node.sendChange({ version, server, vhosts: [], removedVhostIds: [] });
    }
  }

  /** A node that wasn't sent this version has missed one that another process made. It dials again, and starts afresh. */
  expect(version: number): void {
    for (const node of this.nodes) if (node.sentVersion !== version) node.drop('its database was changed from outside');
  }

  async untilApplied(version: number): Promise<void> {
    const lagging = (): LinkedNode[] => this.nodes.filter((node) => (node.appliedVersion ?? -1) < version);
    const isApplied = (): boolean => this.isComplete && lagging().length === 0;
    await this.waiters.until(isApplied, APPLY_TIMEOUT_MS);
    if (isApplied()) return;
    this.options.log.warn({ version, nodes: lagging().map(({ name }) => name) }, 'Nodes are late to apply a change.');
  }

  problemsOf(vhostId: string): string[] {
    return this.nodes.flatMap(({ name, problems }) =>
      problems.filter((problem) => problem.vhostId === vhostId).map(({ message }) => `Node ${name}: ${message}`),
    );
  }
}
