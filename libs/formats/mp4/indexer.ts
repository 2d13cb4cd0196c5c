import { LimitExceeded, MalformedInput, UnsupportedInput } from '#libs/media/errors';
import { ReadAhead } from '#libs/media/stored/byte-source';
import {
  fromTimeZero,
  type IndexedTrack,
  type Indexing,
  type MediaIndex,
  shiftToTimeZeroMs,
  shownSpanOf,
  type TrackEntry,
} from '#libs/media/stored/media-index';
import { Box, type BoxHeader, LONGEST_HEADER_BYTES, readBoxHeader } from './box-reader.js';
import { applyEdits, readEdits } from './edits.js';
import { FragmentReader } from './fragment-reader.js';
import { readSampleTable } from './sample-table-reader.js';
import { finishTextTrack, openTextTracks } from './text-tracks.js';
import { Mp4Track, readTimeHeader } from './track-reader.js';

const OPENING_BOXES = ['ftyp', 'styp', 'moov', 'mdat', 'free', 'skip', 'wide', 'pnot', 'uuid'];
/** A fragment's own box, and the header of the media after it, usually come in one read of this size. */
const READ_AHEAD_BYTES = 16 * 1024;
const MAX_TRACKS = 64;
/** Two for each fragment: days of them. */
const MAX_TOP_BOXES = 2_000_000;

interface TopBox extends BoxHeader {
  readonly offset: number;
  readonly isCutOff: boolean;
}

export function isMp4(opening: Buffer): boolean {
  return OPENING_BOXES.includes(readBoxHeader(opening)?.type ?? '');
}

/** The MP4 family: ISO/IEC 14496-12 and QuickTime, with the index at either end or in fragments. */
export async function indexMp4(indexing: Indexing): Promise<MediaIndex> {
  const file = new ReadAhead(indexing.source, READ_AHEAD_BYTES);
  const boxes = topBoxes(file);
  const movie = await findMovie(boxes, file, indexing.maxIndexBytes);
  const tracks = tracksOf(movie);
  const wanted = tracks.filter((track) => track.isWorthIndexing);
  for (const { table, found } of wanted) await readSampleTable(table, found, indexing);
  const warnings: string[] = [];
  const texts = await openTextTracks(movie, indexing, warnings);

  const foundById = new Map([...texts, ...wanted].map(({ id, found }) => [id, found]));
  const fragments = new FragmentReader(movie, foundById, file.size);
  let hasFragments = false;
  for await (const top of movie.find('mvex') ? boxes : []) {
    if (top.type !== 'moof') continue;
    if (top.isCutOff) fragments.isCutOff = true;
    else fragments.read(await load(file, top, indexing.maxIndexBytes), top.offset);
    hasFragments = true;
  }

  const { timescale } = readTimeHeader(movie.need('mvhd'));
  const indexed: IndexedTrack[] = [];
  const unreadTracks: TrackEntry[] = [];
  for (const each of tracks) {
    const track = await each.finish(indexing.source);
    if (!track) continue;
    if (!('samples' in track)) {
      unreadTracks.push(track);
      continue;
    }
    const edits = readEdits(each.trak, timescale, track.samples.timescale);
    const last = edits.at(-1);
    // The movie box was written before the fragments, and so its edits don't reach to their end.
    if (last && hasFragments) last.mediaEnd = Infinity;
    const soundFromMs = Math.min(0, shownSpanOf(indexed.filter(({ kind }) => kind === 'video')).startMs);
    const edited = await applyEdits(track, edits, soundFromMs, indexing.pause);
    if (edited) indexed.push(edited);
  }
  if (fragments.isCutOff) warnings.unshift('It is cut off in its last fragment.');
  const textTracks = texts.map((text) => finishTextTrack(text, hasFragments, shiftToTimeZeroMs(indexed)));
  return { container: 'mp4', tracks: fromTimeZero(indexed), unreadTracks, textTracks, metadata: {}, warnings };
}

async function* topBoxes(file: ReadAhead): AsyncGenerator<TopBox, void> {
  for (let offset = 0, count = 0; ; count++) {
    if (count > MAX_TOP_BOXES) throw new LimitExceeded(`It is past the limit of ${MAX_TOP_BOXES} boxes.`);
    const header = readBoxHeader(await file.read(offset, LONGEST_HEADER_BYTES));
    const size = header?.size === 0 ? file.size - offset : (header?.size ?? 0);
    if (!header || size < header.headerBytes) return;
    const isCutOff = offset + size > file.size;
    yield { ...header, size, offset, isCutOff };
    if (isCutOff) return;
    offset += size;
  }
}

/** Leaves `boxes` open at the one after the movie box. */
async function findMovie(boxes: AsyncGenerator<TopBox, void>, file: ReadAhead, maxBytes: number): Promise<Box> {
  for (let top; (top = (await boxes.next()).value);) {
    if (top.isCutOff) throw new MalformedInput(`It is cut off at ${file.size} bytes, before the end of its index.`);
    if (top.type === 'moov') return load(file, top, maxBytes);
  }
  throw new MalformedInput('It has no index (moov box): it is cut off, or is still being written.');
}

async function load(file: ReadAhead, { type, offset, size, headerBytes }: TopBox, maxBytes: number): Promise<Box> {
  if (size > maxBytes) throw new LimitExceeded(`Its ${type} box is past the limit of ${maxBytes} bytes.`);
  return new Box(type, await file.read(offset + headerBytes, size - headerBytes));
}

/** Pictures first, because sound is trimmed to where they start. */
function tracksOf(movie: Box): Mp4Track[] {
  if (movie.find('cmov')) throw new UnsupportedInput('Its index is compressed. Save it again without that.');
  const traks = movie.all('trak');
  if (traks.length > MAX_TRACKS) throw new LimitExceeded(`It is past the limit of ${MAX_TRACKS} tracks.`);
  return (['video', 'audio'] as const).flatMap((kind) =>
    traks.filter((trak) => Mp4Track.kindOf(trak) === kind).map((trak, number) => new Mp4Track(trak, kind, number)),
  );
}
