import { isInputError, LimitExceeded } from '#libs/media/errors';
import type { Indexing, TextTrack } from '#libs/media/stored/media-index';
import type { Box } from './box-reader.js';
import { type Edit, readEdits } from './edits.js';
import { FoundSamples, readSampleTable } from './sample-table-reader.js';
import { readLanguage, readTimeHeader } from './track-reader.js';

/** QuickTime's `text` has the samples that 3GPP took over. */
const CODECS = new Map<string, TextTrack['codec']>([
  ['tx3g', 'tx3g'],
  ['text', 'tx3g'],
  ['c608', 'c608'],
]);
/** Every cue is tried against every edit. */
const MAX_EDITS = 64;

/** A track of captions, which fragments may yet add samples to. */
export interface OpenTextTrack extends Pick<TextTrack, 'codec' | 'language'> {
  readonly id: number;
  readonly found: FoundSamples;
  readonly edits: readonly Edit[];
}

/** A damaged one is left out with a warning, and the film plays without it. */
export async function openTextTracks(movie: Box, indexing: Indexing, warnings: string[]): Promise<OpenTextTrack[]> {
  const traks = movie.all('trak');
  const chapterLists = traks.flatMap((trak) => trak.find('tref', 'chap')?.body ?? []);
  const tracks: OpenTextTrack[] = [];
  for (const trak of traks) {
    const table = trak.find('mdia', 'minf', 'stbl');
    const codec = CODECS.get(table?.find('stsd')?.after(8).children[0]?.type ?? '');
    if (!table || !codec) continue;
    try {
      const { reader, version } = trak.need('tkhd').fields();
      reader.skip(version === 1 ? 16 : 8);
      const id = reader.take(4);
      // The titles of chapters are a track of text too.
      if (chapterLists.some((ids) => ids.indexOf(id) % 4 === 0)) continue;
      const { timescale, rest } = readTimeHeader(trak.need('mdia', 'mdhd'));
      const found = new FoundSamples(timescale);
      await readSampleTable(table, found, indexing);
      const edits = readEdits(trak, readTimeHeader(movie.need('mvhd')).timescale, timescale);
      if (edits.length > MAX_EDITS) throw new LimitExceeded(`It is past the limit of ${MAX_EDITS} edits.`);
      const language = readLanguage(rest.length >= 2 ? rest.readUInt16BE() : 0);
      tracks.push({ id: id.readUInt32BE(), codec, language, found, edits });
    } catch (error) {
      if (!isInputError(error)) throw error;
      warnings.push(`A track of captions is left out. ${error.message}`);
    }
  }
  return tracks;
}

/** @param shiftMs how far the sound and pictures were moved. */
export function finishTextTrack(track: OpenTextTrack, hasFragments: boolean, shiftMs: number): TextTrack {
  const { codec, language, found } = track;
  const samples = found.columns.toTable();
  const edits = track.edits.length > 0 ? track.edits : [{ at: 0, mediaStart: 0, mediaEnd: Infinity }];
  const stretches = edits.map(({ at, mediaStart, mediaEnd }, index) => ({
    fromMs: samples.toMs(mediaStart),
    toMs: hasFragments && index === edits.length - 1 ? Infinity : samples.toMs(mediaEnd),
    shiftMs: samples.toMs(at - mediaStart) + shiftMs,
  }));
  return { codec, language, samples, stretches };
}
