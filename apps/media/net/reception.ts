import type { Socket } from 'node:net';
import { MalformedInput } from '#libs/media/errors';
import { readProxyHeader } from '#libs/protocols/proxy/header';
import { type Ciphers, encryptedHandshake } from '#libs/protocols/rtmp/rtmpe';
import { isInRanges, plainAddress } from '#libs/runtime/address-rule';
import type { DescriptorBudget } from '#libs/runtime/descriptor-budget';
import type { Limits } from '#libs/runtime/limits';
import type { Log } from '#libs/runtime/log';
import { TlsFront } from '#libs/runtime/tls-front';
import { Waiters } from '#libs/runtime/waiters';
import type { Configuration } from '../config/configuration.js';
import { logFailure } from '../gate/refusal.js';
import { type Arrival, plainArrival } from '../gate/visitor.js';
import { CipherSocket } from './cipher-socket.js';
import type { ClientSocket } from './client-socket.js';
import { Client } from './client.js';
import { protocolOf, rtmpKindOf } from './first-bytes.js';
import type { Taker } from './streaming-port.js';

/** Takes the RTMP connection within an RTMPT tunnel as one of the port's clients. */
export type TunnelTaker = (socket: ClientSocket, arrival: Arrival) => void;

/** Each takes over a paused socket whose first bytes have been put back. */
export interface ProtocolHandlers {
  rtmp(client: Client<ClientSocket>): void;
  rtsp(client: Client): void;
  icecast(client: Client): void;
  http(client: Client, takeTunnel: TunnelTaker): void;
}

const NOTHING = Buffer.alloc(0);

/** The clients of one port, whatever their protocol, with or without TLS. A client's first bytes tell which it speaks. */
export class Reception implements Taker {
  private readonly tls: TlsFront;
  private readonly clients = new Set<Client<ClientSocket>>();
  private readonly waiters = new Waiters();

  constructor(
    private readonly ownerId: string | undefined,
    private readonly handlers: ProtocolHandlers,
    private readonly configuration: Configuration,
    private readonly descriptors: DescriptorBudget,
    private readonly limits: Limits,
    private readonly log: Log,
  ) {
    this.tls = new TlsFront(
      (host) => configuration.findCertificate(ownerId, host),
      (reason) => log.warn({ reason }, 'A client was refused.'),
    );
  }

  take(socket: Socket): void {
    if (!this.descriptors.admit(socket)) return;
    socket.allowHalfOpen = true;
    const arrival = {
      portOwnerId: this.ownerId,
      remoteAddress: plainAddress(socket.remoteAddress),
      localAddress: plainAddress(socket.localAddress),
      localPort: socket.localPort ?? 0,
      isSecure: false,
    };
    const client = this.register(socket, arrival);
    client.noteRequest = (): void => this.descriptors.keep(socket);
    this.sort(client);
    socket.resume();
  }

  async dismiss(graceMs: number): Promise<void> {
    // A tunnel's last bytes need the connections that carry it.
    const tunnels = [...this.clients].filter(({ transport }) => transport?.startsWith('rtmpt'));
    for (const { socket } of tunnels) socket.end();
    if (tunnels.length > 0)
      await this.waiters.until(() => tunnels.every(({ socket }) => socket.destroyed), graceMs / 2);
    for (const { socket } of this.clients) socket.end();
    await this.waiters.until(() => this.clients.size === 0, graceMs);
    for (const { socket } of this.clients) socket.destroy();
  }

  /** @param outer the client that this one has come out of, by TLS or RTMPE, and takes the place of. */
  private register<S extends ClientSocket>(socket: S, arrival: Arrival, outer?: Client<ClientSocket>): Client<S> {
    const client: Client<S> = new Client(socket, arrival, (reason) => this.refuse(client, reason));
    if (outer) {
      client.noteRequest = outer.noteRequest;
      outer.clearDeadline();
      this.clients.delete(outer);
    }
    const seconds = this.limits.maxFirstRequestSeconds;
    client.setDeadline(seconds, `No complete request came within the limit of ${seconds} s.`);
    this.clients.add(client);
    socket.on('error', ignore).on('close', () => {
      client.clearDeadline();
      this.clients.delete(client);
      this.waiters.check();
    });
    return client;
  }

  private sort(client: Client): void {
    const { socket, isSecure } = client;
    let opening: Buffer = NOTHING;
    let mayBeProxy = !isSecure && isInRanges(client.remoteAddress, this.configuration.trustedProxies);
    this.listen(client, (data, putBack) => {
      opening = opening.length > 0 ? Buffer.concat([opening, data]) : data;
      const header = mayBeProxy ? readProxyHeader(opening) : undefined;
      if (header === 'incomplete') return;
      mayBeProxy = false;
      if (header?.address !== undefined) client.remoteAddress = plainAddress(header.address);
      opening = opening.subarray(header?.length);
      const protocol = protocolOf(opening, this.limits.maxHeaderBytes);
      if (!protocol) return;
      if (protocol === 'tls' && isSecure) throw new MalformedInput('It speaks TLS within TLS.');
      putBack(opening);
      opening = NOTHING;
      if (protocol === 'tls') return this.tls.accept(socket, (secured) => this.takeSecured(secured, client));
      if (protocol === 'rtmp' || protocol === 'rtmpe') return this.startRtmp(client, protocol);
      this.handlers[protocol](client, this.takeTunnel);
      socket.resume();
    });
  }

  private takeSecured(socket: Socket, outer: Client): void {
    // Node can reset only a plain socket, and throws for any other.
    socket.resetAndDestroy = (): Socket => socket.destroy();
    this.sort(this.register(socket, { ...plainArrival(outer), isSecure: true }, outer));
  }

  private readonly takeTunnel: TunnelTaker = (socket, arrival) => {
    const client = this.register(socket, { ...arrival, transport: 'rtmpt' });
    this.listen(client, (data, putBack) => {
      const kind = rtmpKindOf(data);
      if (!kind) throw new MalformedInput("Its tunnel's first bytes are neither RTMP nor RTMPE.");
      putBack(data);
      this.startRtmp(client, kind);
    });
  };

  private startRtmp(client: Client<ClientSocket>, kind: 'rtmp' | 'rtmpe'): void {
    client.transport ??= 'rtmp';
    if (kind === 'rtmp') this.handlers.rtmp(client);
    else this.startRtmpe(client);
    client.socket.resume();
  }

  private startRtmpe(client: Client<ClientSocket>): void {
    let ciphers: Ciphers | undefined;
    const handshake = encryptedHandshake((agreed) => (ciphers = agreed));
    this.listen(client, (data, putBack) => {
      const { reply, rest } = handshake.push(data);
      if (reply) client.socket.write(reply);
      if (!rest || !ciphers) return;
      putBack(rest);
      const arrival = {
        ...plainArrival(client),
        transport: client.transport === 'rtmpt' ? 'rtmpte' : 'rtmpe',
      } as const;
      this.handlers.rtmp(this.register(new CipherSocket(client.socket, ciphers), arrival, client));
    });
  }

  /** Gives `read` what comes, until it puts back what is for the socket's next reader. That leaves the socket paused. */
  private listen(client: Client<ClientSocket>, read: (data: Buffer, putBack: (rest: Buffer) => void) => void): void {
    const { socket } = client;
    const onEarlyEnd = (): void => void socket.destroy();
    const putBack = (rest: Buffer): void => socket.off('end', onEarlyEnd).off('data', onData).pause().unshift(rest);
    const onData = (data: Buffer): void => {
      try {
        read(data, putBack);
      } catch (error) {
        logFailure(this.log, { remoteAddress: client.remoteAddress }, error);
        socket.destroy();
      }
    };
    socket.on('end', onEarlyEnd).on('data', onData);
  }

  private refuse({ socket, remoteAddress }: Client<ClientSocket>, reason: string): void {
    this.log.warn({ remoteAddress, reason }, 'A client was refused.');
    socket.destroy();
  }
}

/** A socket's error is always followed by `close`, which does the tidying. */
function ignore(): void {
  return;
}
