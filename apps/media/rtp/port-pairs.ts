import type { Socket } from 'node:dgram';
import type { Pair } from '#libs/protocols/rtsp/headers';
import { Refusal } from '../gate/refusal.js';
import { bindUdp } from '../net/udp.js';

/** Ports that other programs hold are passed over, but not without end. */
const MAX_TRIES = 64;

/** The two UDP ports of one track, for RTP and RTCP. They send to one address, and hear no other. */
export class PortPair {
  private isClosed = false;
  private peer: { address: string; ports: number[] } | undefined;

  constructor(
    private readonly sockets: readonly Socket[],
    readonly ports: Pair,
    private readonly onClose: () => void,
  ) {}

  /** Behind a NAT, the peer's ports are not those that it named. Its first datagram on each shows the real one. */
  connect(address: string, named: Pair | undefined, onPacket: (packet: Buffer) => void): void {
    const ports = [...(named ?? [])];
    this.peer = { address, ports };
    this.sockets.forEach((socket, side) => {
      let isLatched = false;
      socket.on('message', (packet, sender) => {
        if (sender.address !== address) return;
        if (!isLatched && sender.port >= FIRST_USER_PORT) [ports[side], isLatched] = [sender.port, true];
        onPacket(packet);
      });
    });
  }

  /** @param side 0 for RTP, and 1 for RTCP. */
  send(side: number, packet: Buffer): void {
    const port = this.peer?.ports[side];
    if (port && !this.isClosed) this.sockets[side]?.send(packet, port, this.peer?.address);
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    for (const socket of this.sockets) socket.close();
    this.onClose();
  }
}

/** Media is never sent below this, where a client could aim it at the services of its own address. */
export const FIRST_USER_PORT = 1024;

/** Hands out the node's ports for RTSP over UDP, each pair in turn, so that a late packet meets no new session. */
export class PortPairs {
  private readonly inUse = new Set<number>();
  private readonly first: number;
  private readonly count: number;
  private turn = 0;

  constructor(private readonly range: readonly [number, number]) {
    this.first = range[0] + (range[0] % 2);
    this.count = Math.floor((range[1] + 1 - this.first) / 2);
  }

  async open(localAddress: string): Promise<PortPair> {
    for (let [left, tries] = [this.count, 0]; left > 0 && tries < MAX_TRIES; left--) {
      const port = this.first + 2 * (this.turn++ % this.count);
      if (this.inUse.has(port)) continue;
      tries++;
      this.inUse.add(port);
      const results = await Promise.allSettled([port, port + 1].map((each) => bindUdp(localAddress, each)));
      const sockets = results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
      const pair = new PortPair(sockets, [port, port + 1], () => this.inUse.delete(port));
      if (sockets.length === 2) return pair;
      pair.close();
    }
    throw new Refusal('overLimit', `The node has no free pair of UDP ports in ${this.range.join('-')}. Use TCP.`);
  }
}
