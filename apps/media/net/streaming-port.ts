import { createServer, type Socket } from 'node:net';
import { RTMP_VERSION } from '#libs/protocols/rtmp/handshake';
import type { Limits } from '#libs/runtime/limits';
import { type Endpoint, listen } from '#libs/runtime/listen';
import type { Log } from '#libs/runtime/log';
import { Client } from './client.js';

/** Each takes over a paused socket whose first bytes have been put back. */
export type ProtocolHandlers = Readonly<Record<'rtmp' | 'rtsp' | 'icecast' | 'http', (client: Client) => void>>;

const KEEP_ALIVE_PROBE_MS = 30_000;
/** First bytes that are worth naming in the log. */
const KNOWN_STRANGERS: Readonly<Record<number, string>> = {
  0x06: 'It speaks RTMPE, which is not served. Use rtmp://.',
  0x08: 'It speaks RTMPE, which is not served. Use rtmp://.',
  0x16: 'It speaks TLS, which this port does not. Use rtmp://, rtsp:// or http://.',
};

/** One listening port for every streaming protocol. A client's first bytes tell which it speaks. */
export class StreamingPort {
  /** 0 until it is open. */
  number = 0;
  private readonly clients = new Set<Client>();
  private readonly server = createServer(
    { noDelay: true, allowHalfOpen: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_PROBE_MS },
    (socket) => this.accept(socket),
  );

  constructor(
    private readonly ownerId: string | undefined,
    private readonly handlers: ProtocolHandlers,
    private readonly limits: Limits,
    private readonly log: Log,
  ) {}

  async open(endpoint: Endpoint, flagPrefix?: string): Promise<number> {
    const port = (this.number = await listen(this.server, endpoint, flagPrefix));
    this.server.on('error', (error) => this.log.error({ err: error, port }, 'A connection could not be accepted.'));
    return port;
  }

  /** Stops listening at once, and gives clients `graceMs` to take their last bytes. */
  async close(graceMs: number): Promise<void> {
    const closed = new Promise((resolve) => this.server.close(resolve));
    for (const { socket } of this.clients) socket.end();
    const timer = setTimeout(() => this.clients.forEach(({ socket }) => socket.destroy()), graceMs);
    await closed;
    clearTimeout(timer);
  }

  private accept(socket: Socket): void {
    const client: Client = new Client(socket, this.ownerId, (reason) => this.refuse(client, reason));
    const seconds = this.limits.maxFirstRequestSeconds;
    client.setDeadline(seconds, `No complete request came within the limit of ${seconds} s.`);
    this.clients.add(client);

    const onEarlyEnd = (): void => void socket.destroy();
    socket.on('error', ignore).on('end', onEarlyEnd);
    socket.on('close', () => {
      client.clearDeadline();
      this.clients.delete(client);
    });
    let opening: Buffer | undefined;
    const onData = (data: Buffer): void => {
      opening = opening ? Buffer.concat([opening, data]) : data;
      const first = opening.readUInt8(0);
      if (first !== RTMP_VERSION && !isCapitalLetter(first)) {
        return this.refuse(client, KNOWN_STRANGERS[first] ?? 'Its first bytes are neither RTMP, RTSP nor HTTP.');
      }
      const protocol = first === RTMP_VERSION ? 'rtmp' : textProtocolOf(opening, this.limits.maxHeaderBytes);
      if (!protocol) return;
      socket.off('end', onEarlyEnd).off('data', onData).pause().unshift(opening);
      opening = undefined;
      this.handlers[protocol](client);
      socket.resume();
    };
    socket.on('data', onData);
  }

  private refuse({ socket, remoteAddress }: Client, reason: string): void {
    this.log.warn({ remoteAddress, reason }, 'A client was refused.');
    socket.destroy();
  }
}

/** Undefined until enough of the first line is there. */
function textProtocolOf(opening: Buffer, maxBytes: number): keyof ProtocolHandlers | undefined {
  const start = opening.toString('latin1', 0, 7);
  if (/^(GET|HEAD) /.test(start)) return 'http';
  if (/^(SOURCE|PUT) /.test(start)) return 'icecast';
  const end = opening.indexOf('\n');
  if (end < 0) return opening.length < maxBytes ? undefined : 'http';
  return / RTSP\/\d\.\d\s*$/.test(opening.toString('latin1', Math.max(0, end - 16), end)) ? 'rtsp' : 'http';
}

/** Every method of HTTP and RTSP starts with one. */
function isCapitalLetter(byte: number): boolean {
  return byte >= 0x41 && byte <= 0x5a;
}

/** A socket's error is always followed by `close`, which does the tidying. */
function ignore(): void {
  return;
}
