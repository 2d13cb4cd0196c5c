import type { Allocate } from '#libs/codecs/bytes';
import { CLOCK_PERIOD } from './pes.js';

export const PACKET_BYTES = 188;
const PAYLOAD_BYTES = 184;
export const SYNC_BYTE = 0x47;

/** One PES packet or table, to be spread over transport packets. */
export interface PayloadUnit {
  readonly pid: number;
  readonly parts: readonly Buffer[];
  readonly bytes: number;
  /** The program clock, in 90 kHz ticks, on the PID that carries it. */
  readonly clock?: number;
  readonly isRandomAccess?: boolean;
}

const COUNTER_PERIOD = 16;

/**
 * ISO/IEC 13818-1, 2.4.3.2. Each stream is given a multiple of 16 packets, by spreading one of its units a little, so
 * its continuity counter ends where it began. Pieces can then be written in any order and still follow each other.
 * @param tableCounter the counter of the tables, which have one packet each.
 * @param counters by PID, where pieces are written in order. They are carried on, and nothing is spread.
 */
export function writePackets(
  tables: readonly PayloadUnit[],
  tableCounter: number,
  units: readonly PayloadUnit[],
  allocate: Allocate,
  counters?: Map<number, number>,
): Buffer {
  const streams = new Map<number, { packets: number; largest: PayloadUnit; counter: number }>();
  for (const unit of units) {
    const stream = streams.get(unit.pid) ?? { packets: 0, largest: unit, counter: counters?.get(unit.pid) ?? 0 };
    stream.packets += packetCount(unit);
    if (unit.bytes >= stream.largest.bytes) stream.largest = unit;
    streams.set(unit.pid, stream);
  }
  const spare = (packets: number): number => (counters ? 0 : -packets & (COUNTER_PERIOD - 1));
  const total = [...streams.values()].reduce((sum, { packets }) => sum + packets + spare(packets), tables.length);
  const output = allocate(total * PACKET_BYTES);
  let at = 0;
  for (const table of tables) at = writeUnit(table, 1, tableCounter, output, at);
  for (const unit of units) {
    const stream = streams.get(unit.pid);
    if (!stream) continue;
    const packets = packetCount(unit) + (unit === stream.largest ? spare(stream.packets) : 0);
    at = writeUnit(unit, packets, stream.counter, output, at);
    stream.counter += packets;
    counters?.set(unit.pid, stream.counter % COUNTER_PERIOD);
  }
  return output;
}

/**
 * Lays the payload at the end of the unit's packets, then moves it forward a packet at a time to make room for
 * the headers. Moves within one buffer need no views, which makes them several times cheaper than copies.
 */
function writeUnit(unit: PayloadUnit, packets: number, firstCounter: number, output: Buffer, start: number): number {
  const end = start + packets * PACKET_BYTES;
  let from = end - unit.bytes;
  let laid = from;
  for (const part of unit.parts) {
    output.set(part, laid);
    laid += part.length;
  }

  for (let index = 0, at = start; index < packets; index++, at += PACKET_BYTES) {
    const isFirst = index === 0;
    // Every later packet must be left a byte.
    const bytes = Math.min(PAYLOAD_BYTES - (isFirst ? adaptationBytes(unit) : 0), end - from - (packets - 1 - index));
    const payloadAt = at + PACKET_BYTES - bytes;
    output.copyWithin(payloadAt, from, from + bytes);
    from += bytes;
    output[at] = SYNC_BYTE;
    output[at + 1] = (isFirst ? 0x40 : 0) | (unit.pid >> 8);
    output[at + 2] = unit.pid;
    output[at + 3] = (bytes < PAYLOAD_BYTES ? 0x30 : 0x10) | ((firstCounter + index) % COUNTER_PERIOD);
    if (bytes < PAYLOAD_BYTES) writeAdaptationField(output, at + 4, payloadAt, isFirst ? unit : undefined);
  }
  return end;
}

/** 2.4.4.1: a table's packet is filled up after the section, where a PES packet's is padded before it. */
export function tableUnit(pid: number, table: Buffer): PayloadUnit {
  return { pid, parts: [table, Buffer.alloc(PAYLOAD_BYTES - table.length, 0xff)], bytes: PAYLOAD_BYTES };
}

function packetCount(unit: PayloadUnit): number {
  return Math.ceil((adaptationBytes(unit) + unit.bytes) / PAYLOAD_BYTES);
}

function adaptationBytes(unit: PayloadUnit): number {
  if (unit.clock !== undefined) return 8;
  return unit.isRandomAccess ? 2 : 0;
}

/** 2.4.3.4. */
function writeAdaptationField(output: Buffer, start: number, end: number, unit: PayloadUnit | undefined): void {
  output.fill(0xff, start, end);
  output[start] = end - start - 1;
  if (end - start === 1) return;
  output[start + 1] = (unit?.isRandomAccess ? 0x40 : 0) | (unit?.clock === undefined ? 0 : 0x10);
  // 33 bits of base, six reserved, and nine of extension, which stays 0.
  if (unit?.clock !== undefined) output.writeUIntBE((unit.clock % CLOCK_PERIOD) * 2 ** 15 + 0x7e00, start + 2, 6);
}
