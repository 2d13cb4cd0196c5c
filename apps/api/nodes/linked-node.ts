import type { WebSocket } from 'ws';
import { type ApiMessage, HEARTBEAT_MS, LINK_TIMEOUT_MS, nodeMessage, type NodeProblem } from '#libs/contract/link';
import type { StreamReport } from '#libs/contract/report';
import type { Log } from '#libs/runtime/log';

/** The API's end of one node's link, and what the node last said over it. */
export class LinkedNode {
  /** Undefined until the node has applied its first snapshot. */
  appliedVersion: number | undefined;
  problems: readonly NodeProblem[] = [];
  /** By application id. */
  streams = new Map<string, StreamReport[]>();

  /** @param onProgress called when the node has applied a version, and when the link closes. */
  constructor(
    readonly id: string,
    readonly name: string,
    private readonly socket: WebSocket,
    private readonly log: Log,
    private readonly onProgress: () => void,
  ) {
    const heartbeat = setInterval(() => socket.ping(), HEARTBEAT_MS);
    const silence = setTimeout(() => socket.terminate(), LINK_TIMEOUT_MS);
    socket.on('pong', () => silence.refresh());
    socket.on('message', (data: Buffer) => this.receive(data));
    socket.on('close', () => {
      clearInterval(heartbeat);
      clearTimeout(silence);
      onProgress();
    });
  }

  get isOpen(): boolean {
    return this.socket.readyState === this.socket.OPEN;
  }

  send(message: ApiMessage): void {
    this.socket.send(JSON.stringify(message));
  }

  /** Tells the node why, if that can be done at once. */
  drop(reason: string): void {
    this.socket.close(1001, reason);
    this.socket.terminate();
  }

  private receive(data: Buffer): void {
    try {
      const message = nodeMessage.parse(JSON.parse(data.toString()));
      if (message.type === 'report') {
        this.streams = new Map();
        for (const stream of message.report.streams) {
          const siblings = this.streams.get(stream.applicationId) ?? [];
          this.streams.set(stream.applicationId, siblings);
          siblings.push(stream);
        }
      } else {
        this.appliedVersion = message.version;
        this.problems = message.problems;
        this.onProgress();
      }
    } catch {
      this.log.error({ node: this.name }, 'A node sent a message that this release cannot read.');
      this.drop('it cannot read what this node sends');
    }
  }
}
