import { describeAac, readAudioSpecificConfig } from '#libs/codecs/aac/audio-specific-config';
import { describeAc3, describeEac3 } from '#libs/codecs/ac3/ac3';
import { ByteReader } from '#libs/codecs/byte-reader';
import { h264 } from '#libs/codecs/h264/h264';
import { hevc } from '#libs/codecs/hevc/hevc';
import { describeMp3, readMp3Header } from '#libs/codecs/mp3/mp3';
import type { NalCodec } from '#libs/codecs/nal/nal-codec';
import { NalReader } from '#libs/codecs/nal/nal-reader';
import { joinWithLengths, splitByLengths } from '#libs/codecs/nal/nal-units';
import { MalformedInput } from '#libs/media/errors';
import { checkFrameBytes } from '#libs/media/frame';
import type { MediaTrack } from '#libs/media/track';
import type { Box } from './box-reader.js';
import { box } from './box-writer.js';

export interface SampleEntry {
  readonly track: MediaTrack;
  readonly unpack?: (stored: Buffer) => Buffer;
}

/** Some entries leave a codec's parameters to the samples. */
type FirstSample = () => Promise<Buffer>;

const VISUAL_ENTRY_BYTES = 78;
/** QuickTime's later sound descriptions are longer than ISO's, by their version. */
const AUDIO_ENTRY_BYTES = [28, 44, 64];
/** Pixel shape, colour and HDR levels, which players want from the container. */
const DISPLAY_BOXES = ['pasp', 'colr', 'mdcv', 'clli'];
const MAX_COPIED_BYTES = 1024;
/** ISO/IEC 14496-1, table 5. */
const [AAC_OBJECT_TYPES, MPEG_AUDIO_OBJECT_TYPES] = [
  [0x40, 0x66, 0x67, 0x68],
  [0x69, 0x6b],
];
const KNOWN_NAMES = new Map(
  Object.entries({
    mp4v: 'mpeg4',
    s263: 'h263',
    av01: 'av1',
    vp09: 'vp9',
    samr: 'amr_nb',
    sawb: 'amr_wb',
    Opus: 'opus',
    fLaC: 'flac',
    sowt: 'pcm',
    twos: 'pcm',
    lpcm: 'pcm',
    encv: 'encrypted',
    enca: 'encrypted',
    drms: 'encrypted',
  }),
);

/** ISO/IEC 14496-12, 12.1.3. Gives the name of a codec that can't be read. */
export async function readVisualEntry(entry: Box, firstSample: FirstSample): Promise<SampleEntry | string> {
  const boxes = entry.after(VISUAL_ENTRY_BYTES);
  if (/^avc[13]$/.test(entry.type)) return readNalEntry(h264, boxes, 'avcC', firstSample);
  if (/^(hvc1|hev1)$/.test(entry.type)) return readNalEntry(hevc, boxes, 'hvcC', firstSample);
  return nameOf(entry);
}

/** 12.2.3. */
export async function readAudioEntry(entry: Box, firstSample: FirstSample): Promise<SampleEntry | string> {
  const version = entry.body[9] ?? 0;
  // ISO's version 1 has no more fields than its version 0.
  const lists = [AUDIO_ENTRY_BYTES[version] ?? 0, 28].map((bytes) => entry.after(bytes));
  const find = (type: string): Buffer | undefined =>
    lists.map((list) => list.find(type) ?? list.find('wave', type)).find(Boolean)?.body;
  const config = (bytes: Buffer | undefined): Buffer => {
    if (!bytes || bytes.length > MAX_COPIED_BYTES) throw new MalformedInput('It has no usable decoder configuration.');
    return Buffer.from(bytes);
  };
  if (entry.type === 'ac-3') return { track: describeAc3(config(find('dac3'))) };
  if (entry.type === 'ec-3') return { track: describeEac3(config(find('dec3'))) };

  const descriptor = entry.type === 'mp4a' ? readEsds(config(find('esds'))) : undefined;
  if (descriptor && AAC_OBJECT_TYPES.includes(descriptor.objectType)) {
    const bytes = config(descriptor.specificInfo);
    return { track: describeAac(bytes, readAudioSpecificConfig(bytes)) };
  }
  if (entry.type === '.mp3' || MPEG_AUDIO_OBJECT_TYPES.includes(descriptor?.objectType ?? 0)) {
    const header = readMp3Header(await firstSample());
    return header ? { track: describeMp3(header) } : 'mp2';
  }
  return nameOf(entry);
}

/** ISO/IEC 14496-15, 5.4.2 and 8.4.1. */
async function readNalEntry(codec: NalCodec, boxes: Box, type: string, firstSample: FirstSample): Promise<SampleEntry> {
  const record = boxes.need(type).body;
  const reader = new NalReader(codec);
  reader.configure(record);
  if (!reader.track) reader.read(await firstSample(), true);
  if (!reader.track) throw new MalformedInput('It has no parameter sets.');
  const { lengthSize } = codec.readConfiguration(record);
  const display = boxes.children.filter(
    (child) => DISPLAY_BOXES.includes(child.type) && child.body.length <= MAX_COPIED_BYTES,
  );
  return {
    track: { ...reader.track, displayBoxes: Buffer.concat(display.map((child) => box(child.type, child.body))) },
    unpack: lengthSize === 4 ? undefined : widenLengths(lengthSize),
  };
}

/** Not a closure of its caller, which would keep the whole movie box alive. */
function widenLengths(lengthSize: number): (stored: Buffer) => Buffer {
  return (stored) => {
    const payload = joinWithLengths(splitByLengths(stored, lengthSize) ?? []);
    checkFrameBytes(payload.length);
    return payload;
  };
}

/** ISO/IEC 14496-1, 7.2.6.5 to 7.2.6.7. */
function readEsds(body: Buffer): { objectType: number; specificInfo?: Buffer } {
  const reader = new ByteReader(body.subarray(4), 'esds box');
  const openDescriptor = (): { tag: number; length: number } => {
    const tag = reader.uint(1);
    let [length, byte] = [0, 0x80];
    for (let count = 0; count < 4 && byte & 0x80; count++) length = length * 128 + ((byte = reader.uint(1)) & 0x7f);
    return { tag, length };
  };
  openDescriptor();
  reader.skip(2); // ES_ID
  const flags = reader.uint(1);
  if (flags & 0x80) reader.skip(2); // dependsOn_ES_ID
  if (flags & 0x40) reader.skip(reader.uint(1)); // URL
  if (flags & 0x20) reader.skip(2); // OCR_ES_Id
  openDescriptor();
  const objectType = reader.uint(1);
  reader.skip(12); // stream type, buffer size, bit rates
  const specific = reader.remaining > 1 ? openDescriptor() : undefined;
  return { objectType, specificInfo: specific?.tag === 5 ? reader.take(specific.length) : undefined };
}

function nameOf({ type }: Box): string {
  return KNOWN_NAMES.get(type) ?? (type.replace(/[^\w.-]/g, '') || 'unknown');
}
