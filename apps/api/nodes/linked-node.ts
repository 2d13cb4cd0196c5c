import type { WebSocket } from 'ws';
import type { ContentCommand, ContentItem } from '#libs/contract/content';
import type { Ledger } from '#libs/contract/ledger';
import {
  type ApiMessage,
  HEARTBEAT_MS,
  LINK_TIMEOUT_MS,
  type NodeAnswer,
  type NodeCommand,
  nodeMessage,
  type NodeMessage,
  type NodeProblem,
} from '#libs/contract/link';
import type { ModuleDescription } from '#libs/contract/modules';
import type { RecordingAnswer, RecordingCommand } from '#libs/contract/recording';
import type { ConnectionReport, Report } from '#libs/contract/report';
import type { Change, Snapshot } from '#libs/contract/snapshot';
import type { Log } from '#libs/runtime/log';
import { Problem } from '../http/problem.js';
import { IndexedReport } from './indexed-report.js';

const COMMAND_TIMEOUT_MS = 2000;
/** Syncing a large upload to a slow disk takes a while. */
const CONTENT_TIMEOUT_MS = 100_000;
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
  streamingPort: number | undefined;
  sentVersion = 0;
  sentBytes = 0;
  problems: readonly NodeProblem[] = [];
  modules: readonly ModuleDescription[] = [];
  private latest: { report: IndexedReport; atMs: number } | undefined;
  /** Null for all. */
  private vhostIds: ReadonlySet<string> | null = null;
  private readonly answers = new Map<number, (answer: NodeAnswer | undefined) => void>();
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
      for (const settle of this.answers.values()) settle(undefined);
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
      snapshot: { ...snapshot, node: this.name, vhosts: snapshot.vhosts.filter(({ id }) => this.carries(id)) },
    });
  }

  sendChange(change: Change): void {
    this.sentVersion = change.version;
    this.send({ type: 'change', change: { ...change, vhosts: change.vhosts.filter(({ id }) => this.carries(id)) } });
  }

  async ask(command: NodeCommand): Promise<ConnectionReport[]> {
    return (
      (await this.request({ type: 'command', id: ++this.commands, command }, COMMAND_TIMEOUT_MS)).connections ?? []
    );
  }

  async askAboutContent(command: ContentCommand): Promise<ContentItem[]> {
    return (
      (await this.request({ type: 'contentCommand', id: ++this.commands, command }, CONTENT_TIMEOUT_MS)).items ?? []
    );
  }

  async askAboutRecording(command: RecordingCommand): Promise<RecordingAnswer> {
    const { recordings } = await this.request(
      { type: 'recordingCommand', id: ++this.commands, command },
      CONTENT_TIMEOUT_MS,
    );
    return recordings ?? { isFound: false };
  }

  /** Tells the node why, if that can be done at once. */
  drop(reason: string): void {
    this.socket.close(1001, reason);
    this.socket.terminate();
  }

  private async request(message: ApiMessage & { id: number }, timeoutMs: number): Promise<NodeAnswer> {
    let timer: NodeJS.Timeout | undefined;
    const answer = await new Promise<NodeAnswer | undefined>((resolve) => {
      timer = setTimeout(() => resolve(undefined), this.isOpen ? timeoutMs : 0);
      this.answers.set(message.id, resolve);
      this.send(message);
    });
    clearTimeout(timer);
    this.answers.delete(message.id);
    if (!answer) throw new Problem(503, 'A media node does not answer. Try again.');
    if (answer.refusal) throw new Problem(answer.refusal.status, answer.refusal.message);
    return answer;
  }

  send(message: ApiMessage): void {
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
        return this.answers.get(message.id)?.(message);
      case 'applied':
        this.appliedVersion = message.version;
        this.problems = message.problems;
        this.modules = message.modules;
        this.streamingPort = message.streamingPort;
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
