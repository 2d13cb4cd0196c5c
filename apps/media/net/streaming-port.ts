import { createServer, type Socket } from 'node:net';
import { type Endpoint, listen } from '#libs/runtime/listen';
import type { Log } from '#libs/runtime/log';

/** Whoever serves a port's clients: this process, or its workers. */
export interface Taker {
  /** @param socket nothing has been read from it. */
  take(socket: Socket): void;
  /** Gives the clients `graceMs` to take their last bytes. */
  dismiss(graceMs: number): Promise<void>;
}

const KEEP_ALIVE_PROBE_MS = 30_000;

/** One listening port for every streaming protocol. */
export class StreamingPort {
  /** 0 until it is open. */
  number = 0;
  private readonly server = createServer(
    {
      noDelay: true,
      allowHalfOpen: true,
      pauseOnConnect: true,
      keepAlive: true,
      keepAliveInitialDelay: KEEP_ALIVE_PROBE_MS,
    },
    (socket) => this.taker.take(socket),
  );

  constructor(
    private readonly taker: Taker,
    private readonly log: Log,
  ) {}

  async open(endpoint: Endpoint, flagPrefix?: string): Promise<number> {
    const port = (this.number = await listen(this.server, endpoint, flagPrefix));
    this.server.on('error', (error) => this.log.error({ err: error, port }, 'A connection could not be accepted.'));
    return port;
  }

  /** Stops listening at once. */
  close(graceMs: number): Promise<void> {
    this.server.close();
    return this.taker.dismiss(graceMs);
  }
}
