import { ByteReader } from '#libs/codecs/byte-reader';
import type { PayloadReader } from './packet-reader.js';
import { crc32 } from './tables.js';

const HEADER_BYTES = 8;
const CRC_BYTES = 4;
const STUFFING = 0xff;

export interface Section {
  readonly tableId: number;
  /** The program's number, in a program map. */
  readonly id: number;
  readonly body: Buffer;
}

/** ISO/IEC 13818-1, 2.4.4: the sections of one PID, of those that are whole and in force. */
export class SectionReader implements PayloadReader {
  private open: Buffer | undefined;

  constructor(private readonly onSection: (section: Section) => void) {}

  push(payload: Buffer, isStart: boolean): void {
    const next = isStart ? 1 + (payload[0] ?? 0) : payload.length;
    if (this.open) this.take(Buffer.concat([this.open, payload.subarray(isStart ? 1 : 0, next)]));
    if (isStart) this.take(payload.subarray(next));
  }

  lose(): void {
    this.open = undefined;
  }

  private take(bytes: Buffer): void {
    let rest = bytes;
    for (let length; rest.length >= 3 && (length = 3 + (rest.readUInt16BE(1) & 0xfff)) <= rest.length;) {
      const section = rest.subarray(0, length);
      rest = rest.subarray(length);
      if (length < HEADER_BYTES + CRC_BYTES || (section.readUInt8(5) & 1) === 0 || crc32(section) !== 0) continue;
      const body = section.subarray(HEADER_BYTES, -CRC_BYTES);
      this.onSection({ tableId: section.readUInt8(0), id: section.readUInt16BE(3), body });
    }
    this.open = rest.length > 0 && rest[0] !== STUFFING ? rest : undefined;
  }
}

/** 2.4.4.3: the PID of each program's map, by its number. */
export function readAssociations(body: Buffer): Map<number, number> {
  const programs = new Map<number, number>();
  for (let at = 0; at + 4 <= body.length; at += 4)
    programs.set(body.readUInt16BE(at), body.readUInt16BE(at + 2) & 0x1fff);
  programs.delete(0); // The network's table.
  return programs;
}

export interface ListedStream {
  readonly pid: number;
  readonly streamType: number;
  /** By tag. */
  readonly descriptors: ReadonlyMap<number, Buffer>;
}

/** 2.4.4.8. */
export function readProgramMap(body: Buffer): ListedStream[] {
  const reader = new ByteReader(body, 'program map');
  reader.skip(2); // PCR_PID
  reader.skip(reader.uint(2) & 0xfff);
  const streams: ListedStream[] = [];
  while (reader.remaining > 0) {
    const [streamType, pid] = [reader.uint(1), reader.uint(2) & 0x1fff];
    const info = new ByteReader(reader.take(reader.uint(2) & 0xfff), 'program map');
    const descriptors = new Map<number, Buffer>();
    while (info.remaining >= 2) descriptors.set(info.uint(1), info.take(Math.min(info.uint(1), info.remaining)));
    streams.push({ pid, streamType, descriptors });
  }
  return streams;
}
