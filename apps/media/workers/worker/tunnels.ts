import type { Duplex } from 'node:stream';
import { type Arrival, plainArrival } from '../../gate/visitor.js';
import type { Line } from './line.js';

/** A whole window may come at once. Past this, the edge has stopped reading. */
const MAX_QUEUED_BYTES = 128 * 1024 * 1024;
const LINGER_MS = 5000;

/** Edges' links. Only the main process knows who waits for whom, so a worker just passes their bytes on. */
export class Tunnels {
  private readonly byId = new Map<number, Duplex>();
  private opened = 0;

  constructor(private readonly line: Line) {}

  readonly accept = (socket: Duplex, arrival: Arrival, nonce: string): void => {
    const { line } = this;
    const id = this.opened++;
    this.byId.set(id, socket);
    line.send({ type: 'link', id, arrival: plainArrival(arrival), nonce });
    socket.on('data', (data: Buffer) => {
      if (this.byId.has(id)) line.send({ type: 'tunnel', id }, data);
      line.pace(socket);
    });
    socket.on('end', () => socket.destroy());
    socket.on('close', () => {
      this.byId.delete(id);
      line.send({ type: 'tunnelEnd', id });
    });
  };

  write(id: number, bytes: Buffer): void {
    const socket = this.byId.get(id);
    if (socket && socket.writableLength > MAX_QUEUED_BYTES) socket.destroy();
    else socket?.write(bytes);
  }

  end(id: number): void {
    const socket = this.byId.get(id)?.end();
    this.byId.delete(id);
    setTimeout(() => socket?.destroy(), LINGER_MS).unref();
  }
}
