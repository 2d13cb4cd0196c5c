import { uint16, uint32 } from '#libs/codecs/bytes';

export const Pid = { programAssociation: 0, programMap: 0x1000, video: 0x100, audio: 0x101, metadata: 0x102 } as const;

/** ISO/IEC 13818-1, table 2-34, and ATSC A/52 for the last two. */
export const StreamType = {
  mpeg1Audio: 0x03,
  mpeg2Audio: 0x04,
  privateData: 0x06,
  adtsAac: 0x0f,
  latmAac: 0x11,
  metadata: 0x15,
  h264: 0x1b,
  hevc: 0x24,
  ac3: 0x81,
  eac3: 0x87,
} as const;

export interface ProgramEntry {
  readonly streamType: number;
  readonly pid: number;
  readonly descriptors: Buffer;
}

/** 2.6.8, which names a format that the standard doesn't list, and 2.6.28. */
export const REGISTRATION = 0x05;
export const PRIVATE_DATA_INDICATOR = 0x0f;

export function descriptor(tag: number, name: string, ...more: Buffer[]): Buffer {
  const body = Buffer.concat([Buffer.from(name), ...more]);
  return Buffer.concat([Buffer.from([tag, body.length]), body]);
}

const PROGRAM_NUMBER = 1;

/** 2.6.58 and 2.6.60, with the values of Apple's "Timed Metadata for HTTP Live Streaming". Both formats are ID3, in service 0. */
const [METADATA_POINTER, METADATA] = [0x25, 0x26];
const ID3_FORMATS = Buffer.from('\xff\xffID3 \xffID3 \0', 'latin1');
const ID3_POINTER = descriptor(METADATA_POINTER, '', ID3_FORMATS, Buffer.from([0x1f]), uint16(PROGRAM_NUMBER));
export const ID3_ENTRY: ProgramEntry = {
  streamType: StreamType.metadata,
  pid: Pid.metadata,
  descriptors: descriptor(METADATA, '', ID3_FORMATS, Buffer.from([0x0f])),
};

/** 2.4.4.3. */
export function programAssociationTable(): Buffer {
  return section(0x00, 0, [uint16(PROGRAM_NUMBER), uint16(0xe000 | Pid.programMap)]);
}

/** 2.4.4.8. */
export function programMapTable(entries: readonly ProgramEntry[], clockPid: number, version: number): Buffer {
  const ownDescriptors = entries.includes(ID3_ENTRY) ? ID3_POINTER : Buffer.alloc(0);
  return section(0x02, version, [
    uint16(0xe000 | clockPid),
    uint16(0xf000 | ownDescriptors.length),
    ownDescriptors,
    ...entries.flatMap(({ streamType, pid, descriptors }) => [
      Buffer.from([streamType]),
      uint16(0xe000 | pid),
      uint16(0xf000 | descriptors.length),
      descriptors,
    ]),
  ]);
}

/** A whole table in one section, behind its pointer field. */
function section(tableId: number, version: number, fields: Buffer[]): Buffer {
  const body = Buffer.concat([
    uint16(PROGRAM_NUMBER), // in the association table, the transport stream's id
    Buffer.from([0xc1 | ((version & 0x1f) << 1), 0, 0]), // current; section 0 of 0
    ...fields,
  ]);
  const table = Buffer.concat([Buffer.from([tableId]), uint16(0xb000 | (body.length + 4)), body]);
  return Buffer.concat([Buffer.from([0]), table, uint32(crc32(table))]);
}

/** Annex A. Not zlib's: this one is neither reflected nor inverted. */
export function crc32(bytes: Buffer): number {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = crc < 0 ? (crc << 1) ^ 0x04c11db7 : crc << 1;
  }
  return crc >>> 0;
}
