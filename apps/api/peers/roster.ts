/** A process that has said nothing while this many of our own beats came back is gone. */
const SILENT_BEATS = 8;

interface Peer {
  /** Counts its connections to Redis. What it said between two of them is lost. */
  readonly connection: number;
  /** Whether it has told us all that it knows since either of us last connected. */
  isKnown: boolean;
  silentBeats: number;
}

export interface RosterListener {
  /** Messages to or from it may have been lost. */
  onGap(peer: string): void;
  onGone(peer: string): void;
}

/**
 * The other API processes, as their beats tell of them. Time is counted in our own beats that have come back, so that
 * neither a silent Redis nor a pause of this process makes the others seem gone.
 */
export class Roster {
  private readonly peers = new Map<string, Peer>();
  /** Set from connecting until every process has told what it knows, or has had its time. */
  private settling: { beats: number; listeners: number } | undefined;

  constructor(private readonly listener: RosterListener) {}

  get isSettled(): boolean {
    return !this.settling;
  }

  get isEmpty(): boolean {
    return this.peers.size === 0;
  }

  has(id: string): boolean {
    return this.peers.has(id);
  }

  askAgain(): void {
    this.settling = { beats: 0, listeners: Infinity };
    for (const peer of this.peers.values()) Object.assign(peer, { isKnown: false, silentBeats: 0 });
  }

  startOver(): void {
    this.askAgain();
    for (const id of this.peers.keys()) this.listener.onGap(id);
  }

  /** Returns whether it has yet to tell what it knows. */
  heardFrom(id: string, connection: number): boolean {
    const before = this.peers.get(id);
    const isSame = before?.connection === connection;
    this.peers.set(id, { connection, isKnown: isSame && before.isKnown, silentBeats: 0 });
    if (before && !isSame) this.listener.onGap(id);
    return !(isSame && before.isKnown);
  }

  toldBy(id: string): void {
    const peer = this.peers.get(id);
    if (peer) peer.isKnown = true;
    this.settle();
  }

  /** @param listeners how many processes got a beat of ours, this one among them. */
  counted(listeners: number): void {
    if (this.settling && listeners > 0) this.settling.listeners = listeners;
    this.settle();
  }

  heardOwnBeat(): void {
    for (const [id, peer] of this.peers) {
      if (++peer.silentBeats < SILENT_BEATS) continue;
      this.peers.delete(id);
      this.listener.onGap(id);
      this.listener.onGone(id);
    }
    if (this.settling && ++this.settling.beats >= SILENT_BEATS) this.settling = undefined;
    this.settle();
  }

  private settle(): void {
    const isAnyUnknown = [...this.peers.values()].some(({ isKnown }) => !isKnown);
    if (this.settling && !isAnyUnknown && this.peers.size + 1 >= this.settling.listeners) this.settling = undefined;
  }
}
