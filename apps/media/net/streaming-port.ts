import { createServer, type Socket } from 'node:net';
import { MalformedInput } from '#libs/media/errors';
import { readProxyHeader } from '#libs/protocols/proxy/header';
import { isInRanges, plainAddress } from '#libs/runtime/address-rule';
import type { Limits } from '#libs/runtime/limits';
import { type Endpoint, listen } from '#libs/runtime/listen';
import type { Log } from '#libs/runtime/log';
import { TlsFront } from '#libs/runtime/tls-front';
import type { Configuration } from '../config/configuration.js';
import { logFailure } from '../gate/refusal.js';
import { Client } from './client.js';
import { type PortProtocol, protocolOf } from './first-bytes.js';

/** Each takes over a paused socket whose first bytes have been put back. */
export type ProtocolHandlers = Readonly<Record<PortProtocol, (client: Client) => void>>;

const KEEP_ALIVE_PROBE_MS = 30_000;
const NOTHING = Buffer.alloc(0);
/** One listening port for every streaming protocol, with or without TLS. A client's first bytes tell which it speaks. */
export class StreamingPort {
  /** 0 until it is open. */
  number = 0;
  private readonly tls: TlsFront;
  private readonly clients = new Set<Client>();
  private readonly server = createServer(
    { noDelay: true, allowHalfOpen: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_PROBE_MS },
    (socket) => this.accept(socket),
  );

  constructor(
    private readonly ownerId: string | undefined,
    private readonly handlers: ProtocolHandlers,
    private readonly configuration: Configuration,
    private readonly limits: Limits,
    private readonly log: Log,
  ) {
    this.tls = new TlsFront(
      (host) => configuration.findCertificate(ownerId, host),
      (reason) => log.warn({ port: this.number, reason }, 'A client was refused.'),
    );
  }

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

  /** @param outer the plain client that this one has come out of, by TLS. */
  private accept(socket: Socket, outer?: Client): void {
    const client: Client = new Client(socket, this.ownerId, (reason) => this.refuse(client, reason));
    if (outer) {
      client.remoteAddress = outer.remoteAddress;
      outer.clearDeadline();
      this.clients.delete(outer);
    }
    const seconds = this.limits.maxFirstRequestSeconds;
    client.setDeadline(seconds, `No complete request came within the limit of ${seconds} s.`);
    this.clients.add(client);

    const onEarlyEnd = (): void => void socket.destroy();
    socket.on('error', ignore).on('end', onEarlyEnd);
    socket.on('close', () => {
      client.clearDeadline();
      this.clients.delete(client);
    });
    let opening: Buffer = NOTHING;
    let mayBeProxy = !outer && isInRanges(client.remoteAddress, this.configuration.trustedProxies);
    const onData = (data: Buffer): void => {
      opening = opening.length > 0 ? Buffer.concat([opening, data]) : data;
      const header = mayBeProxy ? readProxyHeader(opening) : undefined;
      if (header === 'incomplete') return;
      mayBeProxy = false;
      if (header?.address !== undefined) client.remoteAddress = plainAddress(header.address);
      opening = opening.subarray(header?.length);
      const protocol = protocolOf(opening, this.limits.maxHeaderBytes);
      if (!protocol) return;
      if (protocol === 'tls' && outer) throw new MalformedInput('It speaks TLS within TLS.');
      socket.off('end', onEarlyEnd).off('data', guarded).pause().unshift(opening);
      opening = NOTHING;
      if (protocol === 'tls') return this.tls.accept(socket, (secured) => this.accept(secured, client));
      this.handlers[protocol](client);
      socket.resume();
    };
    const guarded = (data: Buffer): void => {
      try {
        onData(data);
      } catch (error) {
        logFailure(this.log, { remoteAddress: client.remoteAddress }, error);
        socket.destroy();
      }
    };
    socket.on('data', guarded);
  }

  private refuse({ socket, remoteAddress }: Client, reason: string): void {
    this.log.warn({ remoteAddress, reason }, 'A client was refused.');
    socket.destroy();
  }
}

/** A socket's error is always followed by `close`, which does the tidying. */
function ignore(): void {
  return;
}
