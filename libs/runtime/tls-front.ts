import type { Socket } from 'node:net';
import { createSecureContext, createServer, type SecureContext, type Server, type TLSSocket } from 'node:tls';
import { LRUCache } from 'lru-cache';
import { entriesUpTo } from './cache-bound.js';

/** The first byte of a TLS handshake (RFC 8446, 5.1). */
export const TLS_HANDSHAKE = 0x16;

export interface Certificate {
  readonly names: readonly string[];
  readonly chain: string;
  readonly privateKey: string;
}

/** RFC 6125, 6.4.3: a `*` stands for one whole label. */
export function coversName({ names }: Pick<Certificate, 'names'>, host: string): boolean {
  return names.includes(host) || names.includes(host.replace(/^[^.]+\./, '*.'));
}

/** Of several, one that has the very name comes before a wildcard, and then the last in the list. */
export function certificateFor<T extends Certificate>(certificates: readonly T[], host: string): T | undefined {
  return (
    certificates.findLast(({ names }) => names.includes(host)) ??
    certificates.findLast((each) => coversName(each, host))
  );
}

/** By chain. Making one takes milliseconds, and a snapshot brings the same certificates as new objects. */
const contexts = new LRUCache<string, SecureContext>(entriesUpTo(2000));

/** Puts TLS on sockets that a plain port has accepted. The certificate is chosen at each handshake, so a new one drops nobody. */
export class TlsFront {
  private readonly server: Server;
  /** By the peer's address and port, which is all that a secured socket tells of its plain one. */
  private readonly waiting = new Map<string, (socket: TLSSocket) => void>();
  private usualChain: string | undefined;

  /** @param choose is given the name that the client asks for, or nothing for the certificate that is used without one. */
  constructor(
    private readonly choose: (host?: string) => Certificate | undefined,
    onFailure: (reason: string) => void,
  ) {
    this.server = createServer({
      allowHalfOpen: true,
      SNICallback: (host, done): void => {
        try {
          const certificate = choose(host.toLowerCase().replace(/\.$/, ''));
          done(null, certificate && contextOf(certificate));
        } catch (error) {
          done(error as Error);
        }
      },
    });
    this.server.on('secureConnection', (socket) => this.waiting.get(peerOf(socket))?.(socket));
    this.server.on('tlsClientError', (error: Error & { reason?: string }, socket) => {
      if (error.reason !== undefined) onFailure(`Its TLS handshake failed: ${advised(error.reason)}.`);
      socket.destroy();
    });
  }

  /** Takes over a paused socket whose first bytes have been put back. */
  accept(socket: Socket, onSecure: (socket: TLSSocket) => void): void {
    const usual = this.choose();
    if (usual?.chain !== this.usualChain) this.server.setSecureContext({ cert: usual?.chain, key: usual?.privateKey });
    this.usualChain = usual?.chain;
    const peer = peerOf(socket);
    this.waiting.set(peer, onSecure);
    socket.on('close', () => this.waiting.get(peer) === onSecure && this.waiting.delete(peer));
    this.server.emit('connection', socket);
  }
}

function contextOf({ chain, privateKey }: Certificate): SecureContext {
  const context = contexts.get(chain) ?? createSecureContext({ cert: chain, key: privateKey });
  contexts.set(chain, context);
  return context;
}

function peerOf({ remoteAddress, remotePort, localAddress }: Socket): string {
  return [remoteAddress, remotePort, localAddress].join();
}

/** OpenSSL's words for having no certificate don't say so. */
function advised(reason: string): string {
  const isBare = /no shared cipher|no suitable signature/.test(reason);
  return isBare ? `${reason}, which is most often for want of a certificate with that name` : reason;
}
