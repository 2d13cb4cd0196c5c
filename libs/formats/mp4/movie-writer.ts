import { uint16, uint32 } from '#libs/codecs/bytes';
import { type MediaTrack, VIDEO_TIMESCALE } from '#libs/media/track';
import type { SampleKey } from '../encryption/common-encryption.js';
import { box, fourCc, fullBox, uint64, zeros } from './box-writer.js';
import { protectedEntry } from './protection-writer.js';
import { sampleEntry } from './sample-entry-writer.js';

export const MOVIE_TIMESCALE = 1000;
const ONE = 0x1_0000;
const UNITY_MATRIX = Buffer.concat([ONE, 0, 0, 0, ONE, 0, 0, 0, 0x4000_0000].map(uint32));

export const EMPTY_TABLES = [
  fullBox('stts', {}, zeros(4)),
  fullBox('stsc', {}, zeros(4)),
  fullBox('stsz', {}, zeros(8)),
  fullBox('stco', {}, zeros(4)),
];

interface Media {
  readonly timescale: number;
  readonly duration: number;
  /** ISO 639-2. */
  readonly language: string | undefined;
  readonly handler: string;
  readonly header: Buffer;
  readonly entries: readonly Buffer[];
  readonly tables: readonly Buffer[];
}

/** A track in a movie box. Its id is its place in the list, from 1. */
export interface MovieTrack {
  readonly track: MediaTrack;
  readonly language?: string;
  readonly key?: SampleKey;
}

/** The ticks a second that a track is written with, whatever it came with. */
export function mp4Timescale(track: MediaTrack): number {
  return track.kind === 'video' ? VIDEO_TIMESCALE : (track.sampleRate ?? track.timescale);
}

/** What comes before the first fragment. With one track it is a CMAF header (ISO/IEC 23000-19, 7.3.2). */
export function writeInitSegment(tracks: readonly MovieTrack[], psshBoxes: readonly Buffer[] = []): Buffer {
  const traks = tracks.map((track, at) => box('trak', tkhd(track, at + 1, 0), mdia(track, 0, EMPTY_TABLES)));
  return initSegmentOf(traks, psshBoxes);
}

export function initSegmentOf(traks: readonly Buffer[], psshBoxes: readonly Buffer[] = []): Buffer {
  const brands = ['iso6', 'mp41', ...(traks.length === 1 ? ['cmfc'] : [])];
  return Buffer.concat([
    box('ftyp', fourCc('iso6'), zeros(4), ...brands.map(fourCc)),
    box('moov', mvhd(0, traks.length), ...traks, box('mvex', ...traks.map((_, at) => trex(at + 1))), ...psshBoxes),
  ]);
}

/** ISO/IEC 14496-12, 8.2.2. */
export function mvhd(durationMs: number, trackCount: number): Buffer {
  const [rate, volume] = [uint32(ONE), uint16(0x100)];
  const times = [zeros(16), uint32(MOVIE_TIMESCALE), uint64(durationMs)];
  return fullBox(
    'mvhd',
    { version: 1 },
    ...times,
    rate,
    volume,
    zeros(10),
    UNITY_MATRIX,
    zeros(24),
    uint32(trackCount + 1),
  );
}

/** 8.3.2. With no track it is that of a text, and players show one of those at a time. */
export function tkhd({ track }: Partial<MovieTrack>, id: number, durationMs: number): Buffer {
  const video = track?.kind === 'video' ? track : undefined;
  return fullBox(
    'tkhd',
    { version: 1, flags: 3 }, // enabled, and in the movie
    zeros(16),
    uint32(id),
    zeros(4),
    uint64(durationMs),
    zeros(10), // reserved, layer
    uint16(track ? 0 : 1), // alternate_group
    uint16(track?.kind === 'audio' ? 0x100 : 0), // volume
    zeros(2),
    video?.matrix ?? UNITY_MATRIX,
    uint32((video?.width ?? 0) * ONE),
    uint32((video?.height ?? 0) * ONE),
  );
}

export function mdia(
  { track, language, key }: MovieTrack,
  duration: number,
  tables: readonly Buffer[],
  formats = [track],
): Buffer {
  const isVideo = track.kind === 'video';
  const entries = formats.map((each) => sampleEntry(each) ?? zeros(0));
  return mediaBox({
    ...{ language, duration, tables },
    timescale: mp4Timescale(track),
    handler: isVideo ? 'vide' : 'soun',
    header: isVideo ? fullBox('vmhd', { flags: 1 }, zeros(8)) : fullBox('smhd', {}, zeros(4)),
    entries: key ? entries.map((entry) => protectedEntry(entry, track, key)) : entries,
  });
}

/** 8.4. */
export function mediaBox({ timescale, duration, language = 'und', handler, header, entries, tables }: Media): Buffer {
  const packedLanguage = Buffer.from(language).reduce((packed, letter) => (packed << 5) | (letter & 31), 0);
  const inThisFile = fullBox('url ', { flags: 1 });
  return box(
    'mdia',
    fullBox('mdhd', { version: 1 }, zeros(16), uint32(timescale), uint64(duration), uint16(packedLanguage), zeros(2)),
    fullBox('hdlr', {}, zeros(4), fourCc(handler), zeros(13)),
    box(
      'minf',
      header,
      box('dinf', fullBox('dref', {}, uint32(1), inThisFile)),
      box('stbl', fullBox('stsd', {}, uint32(entries.length), ...entries), ...tables),
    ),
  );
}

/** 8.8.3. Every run gives all its samples' fields, so there are no defaults but the description. */
function trex(id: number): Buffer {
  return fullBox('trex', {}, uint32(id), uint32(1), zeros(12));
}
