import type { Socket } from 'node:dgram';
import { isMulticast } from '#libs/runtime/address-rule';
import { formatEndpoint } from '#libs/runtime/listen';
import { reasonOf } from '../gate/refusal.js';
import { bindUdp } from '../net/udp.js';
import { RelayFault } from '../relays/attempt.js';
import type { Pulling } from './pull.js';

/** A socket stays this long after its last source, so that one which tries again misses nothing. */
const LINGER_MS = 1000;

interface Feed {
  readonly socket: Promise<Socket>;
  readonly listeners: Set<(datagram: Buffer) => void>;
  closing?: NodeJS.Timeout;
}

/** By vhost and port: a vhost's sources may each take another program of one feed. */
const feeds = new Map<string, Feed>();

export interface UdpPlace {
  readonly address: string;
  readonly port: number;
  /** The address of the interface on which a multicast group is joined. */
  readonly interface?: string;
}

/** Hands a source the datagrams that come to a port, until its attempt ends. */
export async function listenUdp(
  { attempt, intake, reach }: Pulling,
  place: UdpPlace,
  onDatagram: (datagram: Buffer) => void,
): Promise<void> {
  const { address, port } = place;
  attempt.check();
  reach.checkListening(address, port);
  const key = [reach.vhost.config.id, address, port, place.interface].join(' ');
  const feed = feeds.get(key) ?? open(key, place);
  clearTimeout(feed.closing);
  const listener = attempt.guard((datagram: Buffer) => {
    intake.count(datagram.length);
    onDatagram(datagram);
  });
  feed.listeners.add(listener);
  attempt.defer(() => {
    feed.listeners.delete(listener);
    if (feed.listeners.size === 0) feed.closing = setTimeout(() => close(key, feed), LINGER_MS).unref();
  });
  await feed.socket.catch((error: unknown) => {
    close(key, feed);
    throw new RelayFault(reasonOf(error, `Cannot listen on ${formatEndpoint({ host: address, port })}`));
  });
}

function open(key: string, { address, port, interface: face }: UdpPlace): Feed {
  const listeners: Feed['listeners'] = new Set();
  // Bound to the group's own address, a socket hears no other group on the port, and takes no unicast from anyone.
  const socket = bindUdp(address, port, isMulticast(address)).then((bound) => {
    try {
      if (isMulticast(address)) bound.addMembership(address, face);
    } catch (error) {
      bound.close();
      throw error;
    }
    return bound.on('message', (datagram) => listeners.forEach((listener) => listener(datagram)));
  });
  const feed = { socket, listeners };
  feeds.set(key, feed);
  return feed;
}

function close(key: string, feed: Feed): void {
  if (feeds.get(key) !== feed) return;
  feeds.delete(key);
  feed.socket.then((socket) => socket.close()).catch(() => undefined);
}
