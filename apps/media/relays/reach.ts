import { once } from 'node:events';
import type { Socket } from 'node:net';
import type { RelayUrl } from '#libs/contract/relay-url';
import { forbiddenPort, isGrantedPort } from '#libs/contract/relays';
import { isMulticast } from '#libs/runtime/address-rule';
import { ForbiddenAddress, guardedConnect } from '#libs/runtime/outbound';
import type { Configuration, Vhost } from '../config/configuration.js';
import { type Attempt, RelayFault } from './attempt.js';

/** Where a relay may connect and listen. */
export class Reach {
  /** @param isTrusted whether the operator gave the address. */
  constructor(
    private readonly configuration: Configuration,
    readonly vhost: Vhost,
    private readonly isTrusted: boolean,
  ) {}

  readonly allows = (address: string): boolean => this.configuration.addressRule(this.isTrusted)(address);

  /** A multicast group is part of the operator's network, so a tenant needs its range allowed too. */
  checkListening(address: string, port: number): void {
    if (isMulticast(address) && !this.allows(address)) throw new ForbiddenAddress(address);
    if (!this.isTrusted && !isGrantedPort(port, this.vhost.config.sourcePorts)) {
      throw new RelayFault(`Cannot listen: ${forbiddenPort(port)}.`);
    }
  }

  /** A connection that ends with the attempt, and the attempt with it, until `release` is called. */
  async dial({ scheme, host, port }: RelayUrl, attempt: Attempt): Promise<{ socket: Socket; release: () => void }> {
    attempt.check();
    const isSecure = /^(rtsps|rtmps|https)$/.test(scheme);
    const socket = guardedConnect(host, port, isSecure, this.allows);
    let isReleased = false;
    const release = (): void => {
      isReleased = true;
      socket.destroySoon();
      setTimeout(() => socket.destroy(), LINGER_MS).unref();
    };
    const fail = (error: unknown): void => void (isReleased || attempt.fail(error));
    socket.on('error', fail).on('close', () => fail('The other side closed the connection.'));
    attempt.defer(() => (socket.connecting ? socket.destroy() : release()));
    await once(socket, isSecure ? 'secureConnect' : 'connect');
    return { socket, release };
  }
}

/** How long a connection has to deliver its last words. */
const LINGER_MS = 2000;
