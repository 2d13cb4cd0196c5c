import { uint32 } from '#libs/codecs/bytes';
import { ReadAhead, type ByteSource } from '#libs/media/stored/byte-source';
import { LONGEST_HEADER_BYTES, readBoxHeader } from './box-reader.js';
import { fullBox, uint64 } from './box-writer.js';

/** AOM, "Carriage of ID3 Timed Metadata in CMAF". */
export const ID3_SCHEME = 'https://aomedia.org/emsg/ID3';

const TIMESCALE = 1000;
const UNKNOWN_DURATION = 0xffff_ffff;
/** Version and flags, timescale, time, duration and id. */
const FIELD_BYTES = 24;
const MAX_READ_BYTES = 64 * 1024;

export interface EventMessage {
  readonly atMs: number;
  readonly data: Buffer;
}

/** ISO/IEC 23009-1, 5.10.3.3. It goes before a `moof`. Players take two with one id for the same. */
export function emsg(scheme: string, id: number, { atMs, data }: EventMessage): Buffer {
  const times = [uint32(TIMESCALE), uint64(Math.max(0, Math.round(atMs))), uint32(UNKNOWN_DURATION)];
  return fullBox('emsg', { version: 1 }, ...times, uint32(id), namesOf(scheme), data);
}

/** Those that `emsg` wrote into a file, up to where it is cut off. */
export async function readEventMessages(source: ByteSource, scheme: string): Promise<EventMessage[]> {
  const [file, names] = [new ReadAhead(source, 1024), namesOf(scheme)];
  const messages: EventMessage[] = [];
  for (let at = 0, header; (header = readBoxHeader(await file.read(at, LONGEST_HEADER_BYTES))); at += header.size) {
    const { type, size, headerBytes } = header;
    if (size < headerBytes || at + size > file.size) break;
    if (type !== 'emsg' || size > MAX_READ_BYTES) continue;
    const body = await file.read(at + headerBytes, size - headerBytes);
    const dataAt = FIELD_BYTES + names.length;
    if (!body.subarray(FIELD_BYTES, dataAt).equals(names)) continue;
    messages.push({ atMs: Number(body.readBigUInt64BE(8)), data: Buffer.from(body.subarray(dataAt)) });
  }
  return messages;
}

/** The scheme, and an empty value. */
function namesOf(scheme: string): Buffer {
  return Buffer.from(`${scheme}\0\0`);
}
