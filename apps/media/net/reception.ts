import type { Socket } from 'node:net';
import { MalformedInput } from '#libs/media/errors';
import { readProxyHeader } from '#libs/protocols/proxy/header';
import { isInRanges, plainAddress } from '#libs/runtime/address-rule';
import type { Limits } from '#libs/runtime/limits';
import type { Log } from '#libs/runtime/log';
import { TlsFront } from '#libs/runtime/tls-front';
import { Waiters } from '#libs/runtime/waiters';
import type { Configuration } from '../config/configuration.js';
import { logFailure } from '../gate/refusal.js';
import { Client } from './client.js';
import { type PortProtocol, protocolOf } from './first-bytes.js';
import type { Taker } from './streaming-port.js';

/** Each takes over a paused socket whose first bytes have been put back. */
export type ProtocolHandlers = Readonly<Record<PortProtocol, (client: Client) => void>>;

const NOTHING = Buffer.alloc(0);

/** The clients of one port, whatever their protocol, with or without TLS. A client's first bytes tell which it speaks. */
export class Reception implements Taker {
  private readonly tls: TlsFront;
  private readonly clients = new Set<Client>();
  private readonly waiters = new Waiters();

  constructor(
    private readonly ownerId: string | undefined,
    private readonly handlers: ProtocolHandlers,
    private readonly configuration: Configuration,
    private readonly limits: Limits,
    private readonly log: Log,
  ) {
    this.tls = new TlsFront(
      (host) => configuration.findCertificate(ownerId, host),
      (reason) => log.warn({ reason }, 'A client was refused.'),
    );
  }

  take(socket: Socket): void {
    socket.allowHalfOpen = true;
    this.accept(socket);
    socket.resume();
  }

  async dismiss(graceMs: number): Promise<void> {
    for (const { socket } of this.clients) socket.end();
    await this.waiters.until(() => this.clients.size === 0, graceMs);
    for (const { socket } of this.clients) socket.destroy();
  }

  /** @param outer the plain client that this one has come out of, by TLS. */
  private accept(socket: Socket, outer?: Client): void {
    const arrival = {
      portOwnerId: this.ownerId,
      remoteAddress: plainAddress(socket.remoteAddress),
      localAddress: plainAddress(socket.localAddress),
      localPort: socket.localPort ?? 0,
      isSecure: outer !== undefined,
    };
    const client: Client = new Client(socket, arrival, (reason) => this.refuse(client, reason));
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
      this.waiters.check();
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
