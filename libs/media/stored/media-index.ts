import type { Metadata, Track } from '../track.js';
import type { ByteSource } from './byte-source.js';
import { firstPassing } from './column.js';
import type { SampleTable } from './sample-table.js';

/** Time 0 is where the presentation starts. No frame is decoded more than this before it. */
export const MAX_PREROLL_MS = 10_000;

/** What a track's samples are, from one of them on. */
export interface TrackFormat {
  readonly firstSample: number;
  /** With its table's timescale. */
  readonly track: Track;
  /** Turns a sample's bytes into a frame's payload, where they aren't one already. */
  readonly unpack?: (stored: Buffer) => Buffer;
}

/** A track as its file lists it. */
export interface TrackEntry {
  readonly kind: Track['kind'];
  /** Among the file's tracks of its kind, from 0. */
  readonly number: number;
  readonly codec: string;
  /** ISO 639-2. */
  readonly language?: string;
}

export interface IndexedTrack extends TrackEntry {
  readonly isEnabled: boolean;
  /** Never empty. */
  readonly samples: SampleTable;
  readonly formats: readonly [TrackFormat, ...TrackFormat[]];
}

/** Captions that are a track of their own. No protocol plays the samples: they are read into cues. */
export interface TextTrack {
  readonly codec: 'tx3g' | 'c608';
  /** ISO 639-2. */
  readonly language?: string;
  readonly samples: SampleTable;
  /** The parts of the samples' time that are shown, and how much later. */
  readonly stretches: readonly { readonly fromMs: number; readonly toMs: number; readonly shiftMs: number }[];
}

/** The one way to read stored media: every container's reader makes this, and every protocol plays from it. */
export interface MediaIndex {
  readonly container: 'mp4' | 'flv' | 'mp3';
  readonly tracks: readonly IndexedTrack[];
  /** Sound and pictures in codecs that no protocol carries. */
  readonly unreadTracks: readonly TrackEntry[];
  readonly textTracks?: readonly TextTrack[];
  readonly metadata: Metadata;
  /** Damage that the rest of the file plays despite. */
  readonly warnings: readonly string[];
}

export interface Indexing {
  readonly source: ByteSource;
  readonly maxIndexBytes: number;
  readonly maxNesting: number;
  /** Awaited every few milliseconds of work, so that a long film holds up nobody. */
  readonly pause: () => Promise<void>;
}

/** A few milliseconds of work, even before the code has been compiled. */
export const SAMPLES_BETWEEN_PAUSES = 4096;

export function formatAt({ formats }: IndexedTrack, sample: number): TrackFormat {
  return formats[firstPassing(formats.length, (at) => (formats[at]?.firstSample ?? 0) > sample) - 1] ?? formats[0];
}

/** In ms, over the tracks that have sound or pictures. */
export function shownSpanOf(tracks: readonly IndexedTrack[]): { startMs: number; endMs: number } {
  let [startMs, endMs] = [Infinity, 0];
  for (const { samples } of tracks.filter(({ kind }) => kind !== 'data')) {
    const { start, end } = samples.shownSpan();
    [startMs, endMs] = [Math.min(startMs, samples.toMs(start)), Math.max(endMs, samples.toMs(end))];
  }
  return { startMs: Math.min(startMs, endMs), endMs };
}

/** Moves all tracks alike, so that a file that starts late starts at 0, and none has too long a preroll. */
export function fromTimeZero(tracks: readonly IndexedTrack[]): IndexedTrack[] {
  const shiftMs = shiftToTimeZeroMs(tracks);
  return tracks.map(({ samples, ...track }) => ({
    ...track,
    samples: samples.view(0, samples.length, samples.toTicks(shiftMs)),
  }));
}

export function shiftToTimeZeroMs(tracks: readonly IndexedTrack[]): number {
  const firstDecodedMs = Math.min(...tracks.map(({ samples }) => samples.toMs(samples.dts(0))));
  return Math.max(Math.min(0, -shownSpanOf(tracks).startMs), 1 - MAX_PREROLL_MS - firstDecodedMs);
}
