import { totalLength, uint32 } from '#libs/codecs/bytes';
import { cuesOf, type ScreenChange } from '#libs/media/cue';
import { decodeTimeMs, type Frame } from '#libs/media/frame';
import type { Slices } from '#libs/media/stored/footage';
import type { MediaTrack } from '#libs/media/track';
import { readTextData } from '../captions/text-data.js';
import { box, boxHeader, fourCc, fullBox, uint64 } from './box-writer.js';
import { mdia, MOVIE_TIMESCALE, mvhd, tkhd } from './movie-writer.js';
import { SampleTableWriter } from './sample-table-writer.js';
import { TimedTextWriter } from './text-writer.js';

/** Leaves room under 2^32 for the largest index that is read. */
const MAX_NARROW_BYTES = 2 ** 32 - 2 ** 29;
const MAX_TEXT_TRACKS = 32;
const NORMAL_RATE = 0x1_0000;
/** The minor version is only informative (ISO/IEC 14496-12, 4.3), and marks the file as ours. */
const FILE_TYPE = box('ftyp', fourCc('isom'), fourCc('mlrc'), ...['isom', 'iso2', 'mp41'].map(fourCc));

export function isOwnMp4(opening: Buffer): boolean {
  return opening.subarray(0, FILE_TYPE.length).equals(FILE_TYPE);
}

/**
 * A whole MP4 file with its index in front, and a text track for each language of `onTextData`. It reads the frames
 * twice, and holds only the index and the text.
 */
export async function* writeMp4File(slices: Slices): AsyncGenerator<Buffer> {
  const tables = new Map<string, SampleTableWriter>();
  const captions = new Map<string, ScreenChange[]>();
  let mediaBytes = 0;
  for await (const frames of slices()) {
    for (const frame of frames) if (frame.track.kind === 'data') addCaption(captions, frame);
    for (const frame of inChunks(frames)) {
      const table = tables.get(frame.track.kind) ?? new SampleTableWriter(frame.track as MediaTrack);
      tables.set(frame.track.kind, table);
      table.add(frame, mediaBytes);
      mediaBytes += frame.payload.length;
    }
  }
  const tracks = ['video', 'audio'].flatMap((kind) => tables.get(kind) ?? []);
  for (const track of tracks) track.seal();
  const texts = textsOf(captions, tracks);
  const textData = texts.map(({ data }) => data);
  mediaBytes += totalLength(textData);

  const isWide = mediaBytes > MAX_NARROW_BYTES;
  const opening = (dataOffset: number): Buffer =>
    Buffer.concat([
      FILE_TYPE,
      moov(tracks, texts, dataOffset, isWide),
      ...(isWide ? [uint32(1), fourCc('mdat'), uint64(16 + mediaBytes)] : [boxHeader('mdat', mediaBytes)]),
    ]);
  yield Buffer.concat([opening(opening(0).length), ...textData]);
  for await (const frames of slices()) yield Buffer.concat(inChunks(frames).map(({ payload }) => payload));
}

function inChunks(frames: readonly Frame[]): Frame[] {
  return ['video', 'audio'].flatMap((kind) => frames.filter(({ track }) => track.kind === kind));
}

function addCaption(captions: Map<string, ScreenChange[]>, frame: Frame): void {
  const data = readTextData(frame.payload);
  if (!data || (!captions.has(data.language) && captions.size >= MAX_TEXT_TRACKS)) return;
  const changes = captions.get(data.language) ?? [];
  captions.set(data.language, changes);
  changes.push({ timeMs: Math.max(decodeTimeMs(frame), changes.at(-1)?.timeMs ?? -Infinity), text: data.text });
}

function textsOf(
  captions: ReadonlyMap<string, ScreenChange[]>,
  tables: readonly SampleTableWriter[],
): TimedTextWriter[] {
  const zeroMs = 1000 * zeroSecondsOf(tables);
  const endMs = Math.max(...tables.map((table) => (1000 * (table.lastPts + table.lastDuration)) / table.timescale));
  const durationMs = Math.floor(endMs - zeroMs);
  return [...captions].flatMap(([language, changes]) => {
    const cues = cuesOf(
      changes.map(({ timeMs, text }) => ({ timeMs: timeMs - zeroMs, text })),
      durationMs,
    );
    return cues.length > 0 && durationMs > 0 ? new TimedTextWriter({ language, cues }, durationMs) : [];
  });
}

/** The presentation starts with the first frame of any track. */
function zeroSecondsOf(tables: readonly SampleTableWriter[]): number {
  return Math.min(...tables.map(({ firstPts, timescale }) => firstPts / timescale));
}

/** The texts' samples come first in the media data. */
function moov(
  tables: readonly SampleTableWriter[],
  texts: readonly TimedTextWriter[],
  textOffset: number,
  isWide: boolean,
): Buffer {
  const zeroSeconds = zeroSecondsOf(tables);
  let dataOffset = textOffset;
  const textTraks = texts.map((text, at) => {
    const trak = text.trak(tables.length + at + 1, dataOffset);
    dataOffset += text.data.length;
    return trak;
  });
  let longestMs = 0;
  const traks = tables.map((table, at) => {
    const { firstDts, firstPts, lastDts, lastPts, lastDuration, timescale } = table;
    const delayMs = Math.round((firstPts / timescale - zeroSeconds) * MOVIE_TIMESCALE);
    const shownMs = Math.ceil(((lastPts + lastDuration - firstPts) * MOVIE_TIMESCALE) / timescale);
    longestMs = Math.max(longestMs, delayMs + shownMs);
    return box(
      'trak',
      tkhd(table, at + 1, delayMs + shownMs),
      box('edts', elst(delayMs, shownMs, Math.max(0, firstPts - firstDts))),
      mdia(table, lastDts + lastDuration - firstDts, table.boxes(dataOffset, isWide), table.formats),
    );
  });
  return box('moov', mvhd(longestMs, tables.length + texts.length), ...traks, ...textTraks);
}

/** ISO/IEC 14496-12, 8.6.6. A media time of -1 makes an empty edit, which delays the track. */
function elst(delayMs: number, shownMs: number, mediaTime: number): Buffer {
  const edits = [...(delayMs > 0 ? [[delayMs, -1]] : []), [shownMs, mediaTime]];
  return fullBox('elst', {}, uint32(edits.length), ...edits.flatMap((edit) => [...edit, NORMAL_RATE].map(uint32)));
}
