import type { StreamAddress } from '../gate/stream-address.js';
import { LiveStream } from '../hub/live-stream.js';
import { sequenceNow } from '../segments/grid.js';
import { Packetizer } from './packetizer.js';

/** An ended stream stays for twice its playlist's length, and at least this long, for its last viewers to finish. */
const LINGER_MS = 30_000;

/** The packetizers of all of the node's live streams. */
export class Packetizers {
  private readonly byKey = new Map<string, Packetizer>();
  /** A stream that was sent faster than life has run ahead of the clock. */
  private highestForgotten = 0;

  find({ key }: StreamAddress): Packetizer | undefined {
    return this.byKey.get(key);
  }

  attach(stream: LiveStream): void {
    if (!isPacketized(stream)) return;
    const afterLast = this.find(stream.address)?.window.nextSequence ?? 0;
    const packetizer = new Packetizer(stream, Math.max(sequenceNow(), this.highestForgotten, afterLast));
    this.byKey.set(stream.address.key, packetizer);
    stream.addReader(packetizer);
  }

  /** For a copy of a stream that is over. The caller fills it and ends it. */
  revive(address: StreamAddress): Packetizer {
    const packetizer = new Packetizer(new LiveStream(address, () => undefined), sequenceNow());
    this.byKey.set(address.key, packetizer);
    return packetizer;
  }

  /** For a copy that is let go while the stream goes on, and so must not be seen to have ended. */
  forget({ key }: StreamAddress): void {
    this.byKey.delete(key);
  }

  /** Starts and stops packetizing running streams, as a new snapshot says. */
  review(streams: Iterable<LiveStream>): void {
    for (const stream of streams) {
      const packetizer = this.find(stream.address);
      if (!packetizer || packetizer.endedAtMs !== undefined) {
        if (stream.wasPublished) this.attach(stream);
      } else if (!isPacketized(stream)) {
        stream.removeReader(packetizer);
        packetizer.onEnd();
      }
    }
  }

  sweep(): void {
    for (const [key, { endedAtMs = Infinity, window }] of this.byKey) {
      if (performance.now() - endedAtMs < Math.max(LINGER_MS, 2 * window.durationMs)) continue;
      this.byKey.delete(key);
      this.highestForgotten = Math.max(this.highestForgotten, window.nextSequence);
    }
  }
}

function isPacketized({ address }: LiveStream): boolean {
  const { isLive, packetizers } = address.application.config;
  return isLive && packetizers.length > 0;
}
