import { createSocket, type Socket as UdpSocket } from 'node:dgram';
import { once, setMaxListeners } from 'node:events';
import { connect, type Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect as connectTls } from 'node:tls';

export const LOOPBACK = '127.0.0.1';
/** The name on the server's certificate. */
export const SECURE_NAME = 'soak.test';
const SIP_MS = 500;
/** The soak's own process may be held up for seconds on a busy machine, which is not the server's fault. */
const UDP_BUFFER_BYTES = 2 ** 22;

export interface Destination {
  readonly port: number;
  /** What clients call the server, which chooses the vhost. They always dial the loopback address. */
  readonly host: string;
  readonly certificate?: string;
}

/** All the sockets and timers of one client, whatever its protocol, so that any client can misbehave in any way. */
export class Line {
  private readonly ending = new AbortController();
  /** Each with what reads from it. */
  private readonly sockets = new Map<Socket, () => void>();
  private readonly udpSockets: UdpSocket[] = [];
  private readonly timers: NodeJS.Timeout[] = [];
  private allowedBytes = Infinity;
  private isSilent = false;

  constructor(readonly to: Destination) {
    setMaxListeners(0, this.signal);
  }

  /** Aborts when the client has failed or left. */
  get signal(): AbortSignal {
    return this.ending.signal;
  }

  readonly fail = (reason: unknown): void => {
    this.ending.abort(reason);
    this.timers.forEach(clearInterval);
  };

  connect(isSecure = false): Duplex {
    this.signal.throwIfAborted();
    const socket = connect({ host: LOOPBACK, port: this.to.port, noDelay: true, allowHalfOpen: true });
    const stream = new Duplex({
      read: (): void => undefined,
      write: (bytes: Buffer, _, done): void => {
        if (!this.isSilent) socket.write(bytes);
        done();
      },
      destroy: (error, done): void => {
        if (!this.isSilent) socket.destroy();
        done(error);
      },
    });
    const read = (): void => {
      while (this.allowedBytes > 0) {
        const bytes = socket.read(Math.min(this.allowedBytes, socket.readableLength)) as Buffer | null;
        if (!bytes) return;
        this.allowedBytes -= bytes.length;
        stream.push(bytes);
      }
    };
    this.sockets.set(socket, read);
    socket.on('readable', read).on('end', () => stream.push(null));
    socket.on('error', (error) => stream.destroy(error)).on('close', () => this.sockets.delete(socket));
    stream.on('error', () => undefined);
    return isSecure ? connectTls({ socket: stream, servername: SECURE_NAME, ca: this.to.certificate }) : stream;
  }

  /** For a connection that the client cannot do without. */
  listen(stream: Duplex, onData: (data: Buffer) => void): void {
    stream.on('data', this.guarded(onData)).on('error', this.fail);
    for (const event of ['end', 'close']) stream.on(event, () => this.fail(new Error('The server hung up.')));
  }

  async bind(onDatagram: (datagram: Buffer) => void = () => undefined): Promise<UdpSocket> {
    this.signal.throwIfAborted();
    const socket = createSocket({ type: 'udp4', recvBufferSize: UDP_BUFFER_BYTES }).bind(0, LOOPBACK);
    this.udpSockets.push(socket.on('message', this.guarded(onDatagram)).on('error', () => undefined));
    await once(socket, 'listening');
    return socket;
  }

  every(intervalMs: number, act: () => void): void {
    if (!this.signal.aborted) this.timers.push(setInterval(this.guarded(act), intervalMs));
  }

  sleep(ms: number): Promise<void> {
    return sleep(ms, undefined, { signal: this.signal });
  }

  /** Rejects if the client fails first, or the time runs out. */
  async within<T>(limitMs: number, work: Promise<T>): Promise<T> {
    const giveUp = async (): Promise<never> => {
      await this.sleep(limitMs).catch(() => this.signal.throwIfAborted());
      throw new Error(`It waited in vain for ${limitMs / 1000} s.`);
    };
    return Promise.race([work, giveUp()]);
  }

  stall(): void {
    this.allowedBytes = 0;
  }

  resume(): void {
    this.allow(Infinity);
  }

  trickle(bytesPerSecond: number): void {
    this.stall();
    this.every(SIP_MS, () => this.allow((bytesPerSecond * SIP_MS) / 1000));
  }

  /** It neither reads nor writes nor closes any more, until `reset`. */
  fallSilent(): void {
    this.isSilent = true;
    this.stall();
    this.fail(new Error('It fell silent.'));
  }

  close(): void {
    this.leave((socket) => socket.end(() => socket.destroy()));
  }

  reset(): void {
    this.leave((socket) => (socket.connecting ? socket.destroy() : socket.resetAndDestroy()));
  }

  private leave(end: (socket: Socket) => void): void {
    this.fallSilent();
    for (const socket of this.sockets.keys()) if (!socket.destroyed) end(socket);
    this.sockets.clear();
    for (const socket of this.udpSockets.splice(0)) socket.close();
  }

  private allow(bytes: number): void {
    this.allowedBytes = bytes;
    for (const read of this.sockets.values()) read();
  }

  private guarded<Args extends unknown[]>(act: (...args: Args) => void): (...args: Args) => void {
    return (...args) => {
      try {
        if (!this.signal.aborted) act(...args);
      } catch (error) {
        this.fail(error);
      }
    };
  }
}
