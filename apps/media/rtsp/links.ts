import { type Pair, readTransports, type Transport, writeTransport } from '#libs/protocols/rtsp/headers';
import { forEachInterleaved } from '#libs/protocols/rtsp/message-reader';
import type { Outlet } from '../fanout/outlet.js';
import { Refusal } from '../gate/refusal.js';
import type { Client } from '../net/client.js';
import { DatagramOutlet } from '../rtp/datagram-outlet.js';
import { FIRST_USER_PORT, type PortPair, type PortPairs } from '../rtp/port-pairs.js';
import { RtspError } from './replies.js';

/** One track's way to or from the client. */
interface Link {
  readonly track: number;
  /** As the client spelled it, for RTP-Info. */
  readonly url: string;
  /** Over UDP they only tell the tracks apart in what is written. */
  readonly channels: Pair;
  readonly pair: PortPair | undefined;
}

/** More than any encoder sends. Each may hold two UDP ports. */
const MAX_LINKS = 8;

/** What SETUP has settled, for all of a session's tracks. */
export class Links {
  /** By track, in its order. */
  all: Link[] = [];
  private datagrams: DatagramOutlet | undefined;
  private isClosed = false;

  constructor(
    private readonly client: Client,
    private readonly portPairs: PortPairs,
    private readonly onDatagram: (track: number, packet: Buffer) => void,
  ) {}

  get isOverUdp(): boolean {
    return this.all.some(({ pair }) => pair);
  }

  /** Where media for the client is written. */
  get outlet(): Outlet {
    if (!this.isOverUdp) return this.client.socket;
    return (this.datagrams ??= new DatagramOutlet({
      split: forEachInterleaved,
      send: (channel, packet): void => this.onChannel(channel)?.pair?.send(channel % 2, packet),
      onStall: (): void => void this.client.socket.destroy(),
    }));
  }

  onChannel(channel: number): Link | undefined {
    return this.all.find(({ channels }) => channels[0] === channel || channels[1] === channel);
  }

  /** Returns the reply's Transport. Media goes to the client's own address, whatever destination it names. */
  async add(track: number, url: string, header: string | undefined): Promise<string> {
    const others = this.all.filter((link) => link.track !== track);
    // UDP would take the media out of TLS.
    const mayUseUdp = !this.client.isSecure;
    const isUsable = ({ lower, clientPorts }: Transport): boolean =>
      others.every(({ pair }) => (pair ? 'udp' : 'tcp') === lower) &&
      (lower === 'tcp' || (mayUseUdp && clientPorts?.every((port) => port >= FIRST_USER_PORT) === true));
    const transport = readTransports(header).find(isUsable);
    if (!transport || others.length >= MAX_LINKS) {
      throw new RtspError(
        461,
        'Use RTP/AVP/TCP, or without TLS unicast RTP/AVP with a client_port above 1023, for all tracks alike.',
      );
    }
    const { lower, clientPorts } = transport;
    const channels = (lower === 'tcp' ? transport.channels : undefined) ?? ([2 * track, 2 * track + 1] as const);
    if (others.some((link) => link.channels.some((channel) => channels.includes(channel)))) {
      throw new RtspError(461, 'Another track has those channels.');
    }
    const pair = lower === 'udp' ? await this.openPair(track, clientPorts) : undefined;
    this.all.find((link) => link.track === track)?.pair?.close();
    this.all = [...others, { track, url, channels, pair }].sort((a, b) => a.track - b.track);
    if (this.isClosed) pair?.close();
    const mode = /mode="?record/i.test(header ?? '') ? ['mode=record'] : [];
    return writeTransport(pair ? { lower, clientPorts, serverPorts: pair.ports } : { lower, channels }, ...mode);
  }

  /** Calls back once what was written has been sent. */
  close(onClosed: () => void): void {
    this.isClosed = true;
    const closePairs = (): void => {
      for (const { pair } of this.all) pair?.close();
      onClosed();
    };
    if (this.datagrams) this.datagrams.end(closePairs);
    else closePairs();
  }

  private async openPair(track: number, clientPorts: Pair | undefined): Promise<PortPair> {
    const pair = await this.portPairs.open(this.client.localAddress).catch((error: unknown) => {
      // At this status, clients try TCP.
      throw error instanceof Refusal ? new RtspError(461, error.message) : error;
    });
    pair.connect(this.client.remoteAddress, clientPorts, (packet) => this.onDatagram(track, packet));
    return pair;
  }
}
