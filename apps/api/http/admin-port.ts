import { createServer, type Server, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { CertificateConfig } from '#libs/contract/security';
import { isInRanges, plainAddress } from '#libs/runtime/address-rule';
import type { DescriptorBudget } from '#libs/runtime/descriptor-budget';
import { certificateFor, TLS_HANDSHAKE, TlsFront } from '#libs/runtime/tls-front';
import { ApiOptions } from '../options.js';
import { bareRefusal, tooSlow } from './bare-refusal.js';

const LOOPBACK = ['127.0.0.0/8', '::1'];
const USE_TLS = bareRefusal(403, 'Use https:// on this port.');

/** The machine itself needs no TLS: that is how the first certificate gets in. */
export function mayBePlain(remoteAddress: string, requiresTls: boolean): boolean {
  return !requiresTls || isInRanges(remoteAddress, LOOPBACK);
}

/** The admin port takes HTTP and HTTPS alike, and tells them apart by the first byte. */
export class AdminPort {
  /** The server's own, the oldest first. */
  certificates: readonly CertificateConfig[] = [];
  readonly server: Server = createServer({ allowHalfOpen: true, noDelay: true }, (socket) => this.accept(socket));
  /** Those that have not been handed on yet. */
  private readonly undecided = new Set<Socket>();
  /** The accepted socket beneath each that was handed on, which without TLS is itself. */
  private readonly accepted = new WeakMap<Duplex, Socket>();
  private readonly tls: TlsFront;

  constructor(
    private readonly serve: (socket: Socket) => void,
    private readonly descriptors: DescriptorBudget,
    private readonly options: ApiOptions,
  ) {
    this.tls = new TlsFront(
      (host) => (host === undefined ? this.certificates[0] : certificateFor(this.certificates, host)),
      (reason) => options.log.warn({ reason }, 'A client was refused.'),
    );
  }

  /** Until this is called, a client gives way when descriptors run out. */
  noteRequest(served: Duplex): void {
    const socket = this.accepted.get(served);
    if (socket) this.descriptors.keep(socket);
  }

  /** Resolves once the connections that were handed on have closed too. */
  close(): Promise<unknown> {
    for (const socket of this.undecided) socket.destroy();
    return new Promise((resolve) => this.server.close(resolve));
  }

  private accept(socket: Socket): void {
    if (!this.descriptors.admit(socket)) return;
    const { limits } = this.options;
    const drop = (): void => void socket.destroy();
    const onDeadline = (): void => (socket.bytesRead === 0 ? void socket.end(tooSlow(limits), drop) : drop());
    const deadline = setTimeout(onDeadline, limits.maxFirstRequestSeconds * 1000);
    const forget = (): void => {
      clearTimeout(deadline);
      this.undecided.delete(socket);
    };
    const handOn = (ready: Socket): void => {
      forget();
      this.accepted.set(ready, socket);
      this.serve(ready);
      ready.resume();
    };
    this.undecided.add(socket);
    socket.on('error', drop).on('end', drop).on('close', forget);
    socket.once('data', (data: Buffer) => {
      const isTls = data[0] === TLS_HANDSHAKE;
      if (!isTls && !mayBePlain(plainAddress(socket.remoteAddress), this.options.requiresTls))
        return void socket.end(USE_TLS);
      socket.off('end', drop).pause().unshift(data);
      if (isTls) this.tls.accept(socket, handOn);
      else handOn(socket);
    });
  }
}
