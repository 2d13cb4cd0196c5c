import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { deserialize, serialize } from 'node:v8';
import { Wire } from '../../repeater/wire.js';
import { type Call, type FromWorker, MAX_MESSAGE_BYTES, type ToWorker } from '../messages.js';
import { readRefusal } from '../transfer.js';

/** Past this, publishers wait for the main process. */
const BUSY_BYTES = 8 * 1024 * 1024;

/** A worker's end of the wire to the main process. */
export class Line {
  onMessage: ((message: Exclude<ToWorker, { type: 'answer' }>, body: Buffer) => void) | undefined;
  private readonly wire: Wire<FromWorker>;
  private readonly open = new Map<number, (answer: Extract<ToWorker, { type: 'answer' }>, body: Buffer) => void>();
  private readonly held = new Set<Duplex>();
  private calls = 0;

  constructor(socket: Socket) {
    this.wire = new Wire(socket, MAX_MESSAGE_BYTES, {
      onMessage: (head, body): void => {
        const message = head as ToWorker;
        if (message.type === 'answer') this.open.get(message.id)?.(message, body);
        else this.onMessage?.(message, body);
      },
      // What it missed can't be made up for, so it makes way for a new worker.
      onError: (error): never => {
        throw error;
      },
    });
    socket.on('drain', () => {
      for (const client of this.held) client.resume();
      this.held.clear();
    });
  }

  send(message: FromWorker, body?: Buffer): void {
    this.wire.send(message, body);
  }

  readonly call: Call = (name, ...args) => this.callThen(name, args, (value) => value as never);

  /** @param use runs before any later message is read, which may concern what it makes. */
  callThen<T>(name: Parameters<Call>[0], args: unknown[], use: (value: unknown) => T): Promise<T> {
    const id = this.calls++;
    return new Promise((resolve, reject) => {
      this.send({ type: 'call', id, name }, serialize(args));
      this.open.set(id, ({ refusal, isFailure }, body) => {
        this.open.delete(id);
        if (isFailure) reject(refusal ? readRefusal(refusal) : new Error(`The main process failed at "${name}".`));
        else resolve(use(deserialize(body)));
      });
    });
  }

  /** Stops reading from a publisher for as long as the main process is behind. */
  pace(client: Duplex): void {
    if (this.wire.queuedBytes > BUSY_BYTES) this.held.add(client.pause());
  }
}
