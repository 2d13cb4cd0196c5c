import type { WebSocket } from 'ws';
import type { Ledger } from '#libs/contract/ledger';
import {
  type ApiMessage,
  HEARTBEAT_MS,
  LINK_TIMEOUT_MS,
  type NodeAnswer,
  nodeMessage,
  type NodeMessage,
} from '#libs/contract/link';
import { type Change, type Snapshot, type VhostConfig, withStreamers } from '#libs/contract/snapshot';
import type { Log } from '#libs/runtime/log';
import { orderedId } from '#libs/runtime/ordered-id';
import { outageBehind } from '../database/postgres-driver.js';
import { Problem } from '../http/problem.js';
import { FleetNode, type LinkState, type NodeRequest } from './fleet-node.js';

const TIMEOUTS_MS: Readonly<Record<NodeRequest['type'], number>> = {
  command: 2000,
  captionCommand: 10_000,
  sharedObjectCommand: 30_000,
  // A trial encode or a thumbnail waits for ffmpeg, on a node that may be busy.
  transcoderCommand: 30_000,
  // Syncing a large upload to a slow disk takes a while.
  contentCommand: 100_000,
  recordingCommand: 100_000,
};

export interface LinkListener {
  /** The node has applied a version, or has been given other vhosts. */
  onProgress(): void;
  onReport(): void;
  /** Resolves once the batch is safely stored. */
  onLedger(ledger: Ledger): Promise<void>;
}

export function noAnswer(): Problem {
  return new Problem(503, 'A media node does not answer. Try again.');
}

/** This process's end of one node's link. */
export class LinkedNode extends FleetNode {
  sentBytes = 0;
  private readonly answers = new Map<number, (answer: NodeAnswer | undefined) => void>();
  private commands = 0;
  private readonly streamers: readonly string[];

  constructor(
    { id, name, streamers }: { id: string; name: string; streamers: readonly string[] },
    private readonly socket: WebSocket,
    private readonly log: Log,
    private readonly listener: LinkListener,
  ) {
    super(id, name, orderedId());
    this.streamers = streamers;
    const heartbeat = setInterval(() => socket.ping(), HEARTBEAT_MS);
    const silence = setTimeout(() => socket.terminate(), LINK_TIMEOUT_MS);
    socket.on('pong', () => silence.refresh());
    socket.on('message', (data: Buffer) => this.receive(data));
    socket.on('close', () => {
      clearInterval(heartbeat);
      clearTimeout(silence);
      for (const settle of this.answers.values()) settle(undefined);
    });
  }

  get isOpen(): boolean {
    return this.socket.readyState === this.socket.OPEN;
  }

  get state(): LinkState {
    const { id, name, linkId, vhostIds, sentVersion, appliedVersion, streamingPort, problems, modules, traits } = this;
    return { id, name, linkId, vhostIds, sentVersion, appliedVersion, streamingPort, problems, modules, traits };
  }

  /** A node is told nothing of the vhosts that it doesn't carry. */
  sendSnapshot(snapshot: Snapshot, vhostIds: readonly string[] | null): void {
    this.assign(vhostIds);
    this.sentVersion = snapshot.version;
    this.send({
      type: 'snapshot',
      snapshot: { ...snapshot, node: this.name, vhosts: this.shareOf(snapshot.vhosts) },
    });
    this.listener.onProgress();
  }

  sendChange(change: Change): void {
    this.sentVersion = change.version;
    this.send({ type: 'change', change: { ...change, vhosts: this.shareOf(change.vhosts) } });
  }

  /** Tells the node why, if that can be done at once. */
  drop(reason: string): void {
    this.socket.close(1001, reason);
    this.socket.terminate();
  }

  async request(request: NodeRequest): Promise<NodeAnswer> {
    const message = { ...request, id: ++this.commands };
    let timer: NodeJS.Timeout | undefined;
    const answer = await new Promise<NodeAnswer | undefined>((resolve) => {
      timer = setTimeout(() => resolve(undefined), this.isOpen ? TIMEOUTS_MS[request.type] : 0);
      this.answers.set(message.id, resolve);
      this.send(message);
    });
    clearTimeout(timer);
    this.answers.delete(message.id);
    if (!answer) throw noAnswer();
    if (answer.refusal) throw new Problem(answer.refusal.status, answer.refusal.message);
    return answer;
  }

  /** @param text an `ApiMessage` in JSON. */
  sendText(text: string): void {
    const bytes = Buffer.from(text);
    this.sentBytes += bytes.length;
    this.socket.send(bytes, { binary: false });
  }

  private shareOf(vhosts: readonly VhostConfig[]): VhostConfig[] {
    return vhosts.filter(({ id }) => this.carries(id)).map((vhost) => withStreamers(vhost, this.streamers));
  }

  private send(message: ApiMessage): void {
    this.sendText(JSON.stringify(message));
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
        this.keep(message.report);
        return this.listener.onReport();
      case 'answer':
        return this.answers.get(message.id)?.(message);
      case 'applied':
        this.appliedVersion = message.version;
        this.problems = message.problems;
        this.modules = message.modules;
        this.traits = message.traits ?? {};
        this.streamingPort = message.streamingPort;
        return this.listener.onProgress();
      case 'ledger':
        this.listener.onLedger(message.ledger).then(
          () => this.send({ type: 'stored', batch: message.batch }),
          (error: unknown) => {
            if (outageBehind(error)) return;
            this.log.error({ node: this.name, reason: String(error) }, 'Usage was not stored. The node keeps it.');
          },
        );
    }
  }
}
