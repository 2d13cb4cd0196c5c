import { LimitExceeded } from '#libs/media/errors';
import {
  formatAt,
  type IndexedTrack,
  type Indexing,
  SAMPLES_BETWEEN_PAUSES,
  type TrackFormat,
} from '#libs/media/stored/media-index';
import { SampleColumns } from '#libs/media/stored/sample-columns';
import type { SampleTable } from '#libs/media/stored/sample-table';
import { type Box, readWide } from './box-reader.js';

/** A stretch of a track's media, and where in the presentation it goes. In the track's ticks. */
export interface Edit {
  readonly at: number;
  readonly mediaStart: number;
  mediaEnd: number;
}

const MAX_EDITS = 4096;
/**
 * No protocol can hide a frame, so an edit that trims less than this from either end of a track is left undone. Such
 * trims are an encoder's priming, which decoders need, and rounding.
 */
const SLIGHT_TRIM_MS = 1000;
/** Sound that is cut into needs the frames before it in order to decode. */
const AUDIO_PREROLL_FRAMES = 2;

/** ISO/IEC 14496-12, 8.6.6. Durations are in the movie's timescale, and starts in the track's. */
export function readEdits(trak: Box, movieTimescale: number, timescale: number): Edit[] {
  const list = trak.find('edts', 'elst')?.fields();
  if (!list) return [];
  const { reader, version } = list;
  const count = reader.uint(4);
  if (count > MAX_EDITS) throw new LimitExceeded(`A track is past the limit of ${MAX_EDITS} edits.`);
  const edits: Edit[] = [];
  let at = 0;
  for (let index = 0; index < count; index++) {
    const duration = Math.round((readWide(reader, version) * timescale) / movieTimescale);
    const mediaStart = readWide(reader, version, true);
    reader.skip(4); // rate
    // A fragmented file doesn't know its length when it writes this.
    const mediaEnd = duration === 0 && index === count - 1 ? Infinity : mediaStart + duration;
    const last = edits.at(-1);
    if (last && last.mediaEnd === mediaStart && last.at - last.mediaStart === at - mediaStart) last.mediaEnd = mediaEnd;
    else if (mediaStart >= 0 && mediaEnd > mediaStart) edits.push({ at, mediaStart, mediaEnd });
    at += duration;
  }
  return edits;
}

/**
 * Puts a track's samples where its edits say. Pictures start from the key frame before an edit, and so before time 0.
 * @param soundFromMs how early the pictures start, so that sound can start with them.
 */
export async function applyEdits(
  track: IndexedTrack,
  edits: readonly Edit[],
  soundFromMs: number,
  pause: Indexing['pause'],
): Promise<IndexedTrack | undefined> {
  const { samples } = track;
  const stretches = edits
    .map((edit, index) => ({
      shift: edit.at - edit.mediaStart,
      from: firstOf(track, edit, index === 0 ? samples.toTicks(soundFromMs) : undefined),
      to: endOf(samples, edit, index === edits.length - 1),
      at: edit.at,
    }))
    .filter(({ from, to }) => from < to);
  const [only] = stretches;
  if (!only) return edits.length === 0 ? track : undefined;
  if (stretches.length > 1) return splice(track, stretches, pause);
  const [first, ...later] = [formatAt(track, only.from), ...track.formats.filter((f) => f.firstSample > only.from)];
  return {
    ...track,
    samples: samples.view(only.from, only.to, only.shift),
    formats: [{ ...first, firstSample: 0 }, ...later.map((f) => ({ ...f, firstSample: f.firstSample - only.from }))],
  };
}

function firstOf({ samples, kind }: IndexedTrack, { mediaStart }: Edit, soundFrom: number | undefined): number {
  if (kind === 'video') return samples.keyShownBy(mediaStart);
  if (soundFrom === undefined) return samples.indexAt(mediaStart);
  if (samples.toMs(mediaStart + soundFrom - samples.dts(0)) <= SLIGHT_TRIM_MS) return 0;
  return Math.max(0, samples.indexAt(mediaStart + soundFrom) - AUDIO_PREROLL_FRAMES);
}

function endOf(samples: SampleTable, { mediaEnd }: Edit, isLast: boolean): number {
  if (isLast && samples.toMs(samples.shownSpan().end - mediaEnd) <= SLIGHT_TRIM_MS) return samples.length;
  let to = samples.indexAt(mediaEnd);
  while (to > 0 && samples.pts(to - 1) >= mediaEnd) to--;
  return to;
}

/** Lays several edits end to end. The pictures that lead up to a later one pass in an instant, so that sync holds. */
async function splice(
  track: IndexedTrack,
  stretches: readonly { shift: number; from: number; to: number; at: number }[],
  pause: Indexing['pause'],
): Promise<IndexedTrack> {
  const { samples } = track;
  const columns = new SampleColumns(samples.timescale);
  const formats: TrackFormat[] = [];
  let lastFormat: TrackFormat | undefined;
  for (const [order, { shift, from, to, at }] of stretches.entries()) {
    for (let index = from; index < to; index++) {
      const format = formatAt(track, index);
      if (format !== lastFormat) formats.push({ ...format, track: { ...format.track }, firstSample: columns.length });
      lastFormat = format;
      const pts = samples.pts(index) + shift;
      const shownAt = order > 0 && pts < at ? at - (to - index) : pts;
      const size = samples.bytesBetween(index, index + 1);
      const dts = samples.dts(index) + shift;
      columns.add(samples.offset(index), size, dts, shownAt, samples.duration(index), samples.isKeyFrame(index));
      if (columns.length % SAMPLES_BETWEEN_PAUSES === 0) await pause();
    }
  }
  const [first = track.formats[0], ...later] = formats;
  return { ...track, samples: columns.toTable(), formats: [first, ...later] };
}
