import type { Outlet } from '../fanout/outlet.js';

/**
 * UDP has no flow control, and a batch or a key frame sent at once would overrun a receiver's buffer. So each turn
 * sends a share of the queue, and at least a few datagrams.
 */
const TURN_MS = 5;
const QUEUE_SHARE = 1 / 16;
const DATAGRAMS = { least: 4, most: 64 };

/** Those with a queue. They share one timer. */
const busy = new Set<DatagramOutlet>();
let timer: NodeJS.Timeout | undefined;

export interface Datagrams {
  /** Cuts what is written into datagrams, each for a channel. */
  split(bytes: Buffer, onDatagram: (channel: number, datagram: Buffer) => void): void;
  send(channel: number, datagram: Buffer): void;
  /** It has more to send than it can. */
  onStall(): void;
}

/** Sends a viewer's bytes as paced datagrams. */
export class DatagramOutlet implements Outlet {
  writableLength = 0;
  destroyed = false;
  private queue: { channel: number; datagram: Buffer }[] = [];
  private onDrained: (() => void) | undefined;

  constructor(private readonly datagrams: Datagrams) {}

  write(bytes: Buffer): void {
    if (this.destroyed) return;
    this.datagrams.split(bytes, (channel, datagram) => {
      this.queue.push({ channel, datagram });
      this.writableLength += datagram.length;
    });
    busy.add(this);
    timer ??= setInterval(() => {
      for (const outlet of busy) outlet.takeTurn();
      if (busy.size > 0) return;
      clearInterval(timer);
      timer = undefined;
    }, TURN_MS);
  }

  /** Takes no more, and calls back when all has been sent. */
  end(onDrained: () => void): void {
    this.destroyed = true;
    if (busy.has(this)) this.onDrained = onDrained;
    else onDrained();
  }

  resetAndDestroy(): void {
    this.queue = [];
    this.datagrams.onStall();
  }

  private takeTurn(): void {
    const { queue } = this;
    // Not before the turn after the last datagram, as a socket that is closed drops what it hasn't sent.
    if (queue.length === 0) {
      busy.delete(this);
      return this.onDrained?.();
    }
    const count = Math.min(DATAGRAMS.most, Math.max(DATAGRAMS.least, queue.length * QUEUE_SHARE));
    for (const { channel, datagram } of queue.splice(0, count)) {
      this.writableLength -= datagram.length;
      this.datagrams.send(channel, datagram);
    }
  }
}
