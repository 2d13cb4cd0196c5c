import type { WebSocket } from 'ws';
import type { Ledger } from '#libs/contract/ledger';
import {
  type ApiMessage,
  HEARTBEAT_MS,
  LINK_TIMEOUT_MS,
  type NodeCommand,
  nodeMessage,
  type NodeMessage,
  type NodeProblem,
} from '#libs/contract/link';
import type { ConnectionReport, Report } from '#libs/contract/report';
import type { Change, Snapshot } from '#libs/contract/snapshot';
import type { Log } from '#libs/runtime/log';
import { Problem } from '../http/problem.js';
import { IndexedReport } from './indexed-report.js';

const COMMAND_TIMEOUT_MS = 2000;
/** Reports come every second. One this old no longer says what is happening. */
const REPORT_LIFETIME_MS = 3000;

export interface LinkListener {
  /** The node has applied a version, or the link has closed. */
  onProgress(): void;
  /** Resolves once the batch is safely stored. */
  onLedger(ledger: Ledger): Promise<void>;
}

/** The API's end of one node's link, and what the node last said over it. */
export class LinkedNode {
  /** Undefined until the node has applied its first snapshot. */
  appliedVersion: number | undefined;
  sentVersion = 0;
  sentBytes = 0;
  problems: readonly NodeProblem[] = [];
  private latest: { report: IndexedReport; atMs: number } | undefined;
  /** Null for all. */
  private vhostIds: ReadonlySet<string> | null = null;
  private readonly answers = new Map<number, (connections: ConnectionReport[]) => void>();
  private commands = 0;

  constructor(
    readonly name: string,
    private readonly socket: WebSocket,
    private readonly log: Log,
    private readonly listener: LinkListener,
  ) {
    const heartbeat = setInterval(() => socket.ping(), HEARTBEAT_MS);
    const silence = setTimeout(() => socket.terminate(), LINK_TIMEOUT_MS);
    socket.on('pong', () => silence.refresh());
    socket.on('message', (data: Buffer) => this.receive(data));
    socket.on('close', () => {
      clearInterval(heartbeat);
      clearTimeout(silence);
      listener.onProgress();
    });
  }

  get isOpen(): boolean {
    return this.socket.readyState === this.socket.OPEN;
  }

  get report(): IndexedReport | undefined {
    return this.latest && performance.now() - this.latest.atMs < REPORT_LIFETIME_MS ? this.latest.report : undefined;
  }

  carries(vhostId: string): boolean {
    return this.vhostIds?.has(vhostId) ?? true;
  }

  /** A node is told nothing of the vhosts that it doesn't carry. */
  sendSnapshot(snapshot: Snapshot, vhostIds: readonly string[] | null): void {
    this.vhostIds = vhostIds && new Set(vhostIds);
    this.sentVersion = snapshot.version;
    this.send({
      type: 'snapshot',
      snapshot: { ...snapshot, vhosts: snapshot.vhosts.filter(({ id }) => this.carries(id)) },
    });
  }

  sendChange(change: Change): void {
    this.sentVersion = change.version;
    this.send({ type: 'change', change: { ...change, vhosts: change.vhosts.filter(({ id }) => this.carries(id)) } });
  }

  ask(command: NodeCommand): Promise<ConnectionReport[]> {
    const id = ++this.commands;
    return new Promise<ConnectionReport[]>((resolve, reject) => {
      const timer = setTimeout(
        () => reject(new Problem(503, 'A media node does not answer. Try again.')),
        COMMAND_TIMEOUT_MS,
      );
      this.answers.set(id, (connections) => {
        clearTimeout(timer);
        resolve(connections);
      });
      this.send({ type: 'command', id, command });
    }).finally(() => this.answers.delete(id));
  }

  /** Tells the node why, if that can be done at once. */
  drop(reason: string): void {
    this.socket.close(1001, reason);
    this.socket.terminate();
  }

  private send(message: ApiMessage): void {
    const text = JSON.stringify(message);
    this.sentBytes += Buffer.byteLength(text);
    this.socket.send(text);
  }

  private receive(data: Buffer): void {
    try {
      this.handle(nodeMessage.parse(JSON.parse(data.toString())));
    } catch {
      this.log.error({ node: this.name }, 'A node sent a message that this release cannot read.');
      this.drop('it cannot read what this node sends');
    }
  }

  private handle(message: NodeMessage): void {
    switch (message.type) {
      case 'report':
        return this.keep(message.report);
      case 'answer':
        return this.answers.get(message.id)?.(message.connections);
      case 'applied':
        this.appliedVersion = message.version;
        this.problems = message.problems;
        return this.listener.onProgress();
      case 'ledger':
        this.listener.onLedger(message.ledger).then(
          () => this.send({ type: 'stored', batch: message.batch }),
          (error: unknown) =>
            this.log.error({ node: this.name, reason: String(error) }, 'Usage was not stored. The node keeps it.'),
        );
    }
  }

  private keep(report: Report): void {
    this.latest = { report: new IndexedReport(report), atMs: performance.now() };
  }
}
