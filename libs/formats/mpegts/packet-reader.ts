import { PACKET_BYTES, SYNC_BYTE } from './packets.js';

const EMPTY = Buffer.alloc(0);

/** What follows one PID. */
export interface PayloadReader {
  /** @param isStart whether a PES packet or a table starts in it. */
  push(payload: Buffer, isStart: boolean): void;
  /** Packets are missing before the next. */
  lose(): void;
}

interface Followed {
  readonly reader: PayloadReader;
  counter: number | undefined;
  last: Buffer;
}

/** Transport packets (ISO/IEC 13818-1, 2.4.3.2) from bytes that may be cut anywhere, and may have gaps. */
export class PacketReader {
  private readonly followed = new Map<number, Followed>();
  private rest: Buffer = EMPTY;

  follow(pid: number, reader: PayloadReader): void {
    this.followed.set(pid, { reader, counter: undefined, last: EMPTY });
  }

  forget(pid: number): void {
    this.followed.delete(pid);
  }

  /** It keeps views of `data`. */
  push(data: Buffer): void {
    const bytes = this.rest.length > 0 ? Buffer.concat([this.rest, data]) : data;
    let at = 0;
    while (at + PACKET_BYTES <= bytes.length) {
      const next = at + PACKET_BYTES;
      // A packet counts only if the next starts where it should: else it was joined from two, across a gap.
      if (bytes[at] === SYNC_BYTE && (next === bytes.length || bytes[next] === SYNC_BYTE))
        this.read(bytes, at, (at = next));
      else at++;
    }
    this.rest = bytes.subarray(at);
  }

  /** For a transport that knows of a gap. The counters would miss one of 16 packets. */
  lose(): void {
    this.rest = EMPTY;
    for (const { reader } of this.followed.values()) reader.lose();
  }

  private read(bytes: Buffer, start: number, end: number): void {
    const header = bytes.readInt32BE(start);
    const followed = this.followed.get((header >> 8) & 0x1fff);
    const [isDamaged, isScrambled, hasPayload] = [header & 0x800000, header & 0xc0, header & 0x10];
    if (!followed || isDamaged || isScrambled || !hasPayload) return;
    const adaptationBytes = header & 0x20 ? 1 + bytes.readUInt8(start + 4) : 0;
    const payload = bytes.subarray(start + 4 + adaptationBytes, end);
    const [counter, before] = [header & 15, followed.counter];
    if (counter === before && payload.equals(followed.last)) return;
    const mayJump = adaptationBytes > 1 && bytes.readUInt8(start + 5) >= 0x80;
    if (before !== undefined && counter !== ((before + 1) & 15) && !mayJump) followed.reader.lose();
    [followed.counter, followed.last] = [counter, payload];
    followed.reader.push(payload, (header & 0x400000) !== 0);
  }
}
