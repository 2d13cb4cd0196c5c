import { MAX_FRAME_BYTES } from '#libs/media/frame';
import type { PayloadReader } from './packet-reader.js';

const FIXED_BYTES = 6;
const HEADER_BYTES = 9;

/** Times are readings of the 33-bit clock. */
export interface Pes {
  readonly pts: number | undefined;
  readonly dts: number | undefined;
  readonly payload: Buffer;
}

export interface PesListener {
  onPes(pes: Pes): void;
  onLoss(): void;
}

/** ISO/IEC 13818-1, 2.4.3.6. A packet that gives no length ends where the next one starts. */
export class PesReader implements PayloadReader {
  /** Undefined between packets. */
  private parts: Buffer[] | undefined;
  private bytes = 0;
  private wantedBytes = Infinity;

  constructor(private readonly listener: PesListener) {}

  push(payload: Buffer, isStart: boolean): void {
    if (isStart) {
      this.flush();
      const length = payload.length >= FIXED_BYTES ? payload.readUInt16BE(4) : 0;
      [this.parts, this.bytes, this.wantedBytes] = [[], 0, length > 0 ? FIXED_BYTES + length : Infinity];
    }
    if (!this.parts) return;
    this.parts.push(payload);
    this.bytes += payload.length;
    // Empty payloads count too, or a sender could fill the list with them.
    if (this.bytes + this.parts.length > MAX_FRAME_BYTES) this.lose();
    else if (this.bytes === this.wantedBytes) this.flush();
  }

  lose(): void {
    this.parts = undefined;
    this.listener.onLoss();
  }

  /** Some muxers write the length of a large picture modulo 2^16, so more bytes than announced are no fault. */
  flush(): void {
    if (!this.parts) return;
    const whole = Buffer.concat(this.parts, this.bytes);
    const isCutShort = this.bytes < this.wantedBytes && this.wantedBytes < Infinity;
    const start = HEADER_BYTES + (whole[8] ?? 0);
    if (isCutShort || start > whole.length || whole.readUIntBE(0, 3) !== 1) return this.lose();
    this.parts = undefined;
    const flags = whole.readUInt8(7) >> 6;
    const pts = flags >= 2 && start >= 14 ? readTimestamp(whole, 9) : undefined;
    const dts = flags === 3 && start >= 19 ? readTimestamp(whole, 14) : pts;
    this.listener.onPes({ pts, dts, payload: whole.subarray(start) });
  }
}

function readTimestamp(bytes: Buffer, at: number): number {
  const high = (bytes.readUInt8(at) >> 1) & 7;
  return high * 2 ** 30 + (bytes.readUInt16BE(at + 1) >> 1) * 2 ** 15 + (bytes.readUInt16BE(at + 3) >> 1);
}
