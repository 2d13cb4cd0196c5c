import { uint16, uint32 } from '#libs/codecs/bytes';
import { type MediaTrack, VIDEO_TIMESCALE } from '#libs/media/track';
import type { SampleKey } from '../encryption/common-encryption.js';
import { box, fourCc, fullBox, uint64, zeros } from './box-writer.js';
import { protectedEntry } from './protection-writer.js';
import { sampleEntry } from './sample-entry-writer.js';

export const MOVIE_TIMESCALE = 1000;
const ONE = 0x1_0000;
const UNITY_MATRIX = Buffer.concat([ONE, 0, 0, 0, ONE, 0, 0, 0, 0x4000_0000].map(uint32));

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
  const brands = ['iso6', 'mp41', ...(tracks.length === 1 ? ['cmfc'] : [])];
  const emptyTables = [
    fullBox('stts', {}, zeros(4)),
    fullBox('stsc', {}, zeros(4)),
    fullBox('stsz', {}, zeros(8)),
    fullBox('stco', {}, zeros(4)),
  ];
  return Buffer.concat([
    box('ftyp', fourCc('iso6'), zeros(4), ...brands.map(fourCc)),
    box(
      'moov',
      mvhd(0, tracks.length),
      ...tracks.map((track, at) => box('trak', tkhd(track, at + 1, 0), mdia(track, 0, emptyTables))),
      box('mvex', ...tracks.map((_, at) => trex(at + 1))),
      ...psshBoxes,
    ),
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

/** 8.3.2. */
export function tkhd({ track }: MovieTrack, id: number, durationMs: number): Buffer {
  const video = track.kind === 'video' ? track : undefined;
  return fullBox(
    'tkhd',
    { version: 1, flags: 3 }, // enabled, and in the movie
    zeros(16),
    uint32(id),
    zeros(4),
    uint64(durationMs),
    zeros(12), // reserved, layer, alternate_group
    uint16(video ? 0 : 0x100), // volume
    zeros(2),
    video?.matrix ?? UNITY_MATRIX,
    uint32((video?.width ?? 0) * ONE),
    uint32((video?.height ?? 0) * ONE),
  );
}

/** 8.4. */
export function mdia(
  { track, language = 'und', key }: MovieTrack,
  duration: number,
  tables: readonly Buffer[],
  formats = [track],
): Buffer {
  const isVideo = track.kind === 'video';
  const packedLanguage = Buffer.from(language).reduce((packed, letter) => (packed << 5) | (letter & 31), 0);
  const entries = formats.map((each) => sampleEntry(each) ?? zeros(0));
  const inThisFile = fullBox('url ', { flags: 1 });
  return box(
    'mdia',
    fullBox(
      'mdhd',
      { version: 1 },
      zeros(16),
      uint32(mp4Timescale(track)),
      uint64(duration),
      uint16(packedLanguage),
      zeros(2),
    ),
    fullBox('hdlr', {}, zeros(4), fourCc(isVideo ? 'vide' : 'soun'), zeros(13)),
    box(
      'minf',
      isVideo ? fullBox('vmhd', { flags: 1 }, zeros(8)) : fullBox('smhd', {}, zeros(4)),
      box('dinf', fullBox('dref', {}, uint32(1), inThisFile)),
      box(
        'stbl',
        fullBox(
          'stsd',
          {},
          uint32(formats.length),
          ...(key ? entries.map((entry) => protectedEntry(entry, track, key)) : entries),
        ),
        ...tables,
      ),
    ),
  );
}

/** 8.8.3. Every run gives all its samples' fields, so there are no defaults but the description. */
function trex(id: number): Buffer {
  return fullBox('trex', {}, uint32(id), uint32(1), zeros(12));
}
