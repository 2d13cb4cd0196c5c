import type { RtpPacket } from './packet.js';

/** How long packets wait for one that is missing, and how many. */
const WAIT_MS = 200;
const MAX_WAITING = 512;
/** RFC 3550, A.1: a packet further than this from the one that is due is of another run. */
const MAX_DISTANCE = 3000;
/** So many in a row show that the sender has started anew. Late and doubled packets come in shorter runs. */
const RESTART_RUN = { near: 64, far: 2 };

export interface OrderedPackets {
  onPacket(packet: RtpPacket): void;
  onLoss(): void;
  /** The next packet has numbers and times of its own. */
  onRestart(): void;
}

/** Puts one track's packets in order, drops those that come twice, and tells where some never came. */
export class ReorderBuffer {
  private due: number | undefined;
  private ssrc = 0;
  private readonly waiting = new Map<number, RtpPacket>();
  private waitingSinceMs = 0;
  private strays: RtpPacket[] = [];

  constructor(private readonly listener: OrderedPackets) {}

  /** @param isOrdered whether the transport keeps the order, so that a missing packet is not worth waiting for. */
  push(packet: RtpPacket, arrivalMs: number, isOrdered = false): void {
    if (this.due === undefined) [this.due, this.ssrc] = [packet.sequence, packet.ssrc];
    const distance = this.distanceOf(packet.sequence);
    const isFar = Math.abs(distance) > MAX_DISTANCE || (packet.ssrc !== this.ssrc && distance !== 0);
    if (isFar || distance < 0) return this.onStray(packet, isFar, arrivalMs);
    if (this.strays.length > 0) this.strays = [];
    if (distance === 0) return this.deliver(packet, arrivalMs);
    if (this.waiting.size === 0) this.waitingSinceMs = arrivalMs;
    this.waiting.set(packet.sequence, packet);
    this.expire(isOrdered || this.waiting.size > MAX_WAITING ? Infinity : arrivalMs);
  }

  /** Gives up on the packets that have been waited for long enough. */
  expire(nowMs: number): void {
    while (this.waiting.size > 0 && nowMs - this.waitingSinceMs >= WAIT_MS) {
      const nearest = [...this.waiting.values()].reduce((a, b) =>
        this.distanceOf(a.sequence) < this.distanceOf(b.sequence) ? a : b,
      );
      this.waiting.delete(nearest.sequence);
      this.listener.onLoss();
      this.deliver(nearest, this.waitingSinceMs);
    }
  }

  private deliver(first: RtpPacket, nowMs: number): void {
    for (let packet: RtpPacket | undefined = first; packet;) {
      [this.due, this.ssrc] = [(packet.sequence + 1) & 0xffff, packet.ssrc];
      this.listener.onPacket(packet);
      if (this.waiting.size === 0) return;
      packet = this.waiting.get(this.due);
      this.waiting.delete(this.due);
    }
    this.waitingSinceMs = nowMs;
  }

  private onStray(packet: RtpPacket, isFar: boolean, arrivalMs: number): void {
    const last = this.strays.at(-1);
    if (last?.ssrc !== packet.ssrc || ((last.sequence + 1) & 0xffff) !== packet.sequence) this.strays = [];
    if (this.strays.push(packet) < (isFar ? RESTART_RUN.far : RESTART_RUN.near)) return;
    const run = this.strays;
    this.expire(Infinity);
    [this.due, this.strays] = [undefined, []];
    this.listener.onLoss();
    this.listener.onRestart();
    for (const each of run) this.push(each, arrivalMs);
  }

  private distanceOf(sequence: number): number {
    return ((sequence - (this.due ?? sequence)) << 16) >> 16;
  }
}
