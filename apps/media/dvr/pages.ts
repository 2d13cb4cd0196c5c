import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { mp4Timescale } from '#libs/formats/mp4/movie-writer';
import type { MediaTrack } from '#libs/media/track';
import { causeOf } from '#libs/runtime/startup-error';
import { checkFormat } from '#libs/runtime/stored-format';
import { timedOutline } from '../captions/timed.js';
import { Refusal } from '../gate/refusal.js';
import { laneIdOf, type Period } from '../segments/reel.js';
import { DvrSegment, isRow } from './dvr-segment.js';

// A store is a folder of numbered pages. `N.mp4` is a fragmented MP4 file with a fragment for each segment, and `N.jsonl`
// has a header and then a row for each, written once its fragment is on disk. A segment's captions and timed messages
// are JSON, in a box after its fragment.

export const DVR_FORMAT = 1;

const optional = z.number().optional();
const track = z.object({
  kind: z.enum(['video', 'audio']),
  codec: z.string(),
  codecString: z
    .string()
    .regex(/^[\w.-]{1,64}$/)
    .optional(),
  timescale: z.int().min(1),
  /** In base64. */
  config: z.string(),
  ...{ width: optional, height: optional, sampleRate: optional, channels: optional },
});

export const pageHeader = z.object({
  format: z.literal(DVR_FORMAT),
  instance: z.string(),
  stream: z.string(),
  /** The store's beginning, on the clock that `clockOffsetMs` leads to. */
  originMs: z.number(),
  /** Of its first segment. */
  sequence: z.int(),
  period: z.object({
    ordinal: z.int(),
    firstSequence: z.int(),
    startMs: z.number(),
    clockOffsetMs: z.number(),
    dateOffsetMs: z.number(),
  }),
  tracks: z.array(track),
  /** Of the store up to this page's end. */
  outline: timedOutline.optional(),
});

export type PageHeader = z.infer<typeof pageHeader>;

export interface Page {
  readonly number: number;
  /** Its files' path, without the extension. */
  readonly place: string;
  readonly header: PageHeader;
  readonly tracks: readonly MediaTrack[];
  readonly period: Period;
}

export function storedTrack(live: MediaTrack): z.infer<typeof track> {
  return track.parse({ ...live, timescale: mp4Timescale(live), config: live.config.toString('base64') });
}

/** @param period that of the page before, if this one continues it. */
export function toPage(folder: string, number: number, stored: PageHeader, period: Period | undefined): Page {
  const tracks = stored.tracks.map((each) => ({ ...each, config: Buffer.from(each.config, 'base64') }) as MediaTrack);
  const byLane = new Map(tracks.map((each) => [laneIdOf(each.kind), each]));
  return {
    number,
    place: join(folder, String(number)),
    header: stored,
    tracks,
    period: period ?? { ...stored.period, tracks: byLane },
  };
}

/** The names in a folder that are a number and then `ending`, as numbers in order. */
export async function numbersIn(folder: string, ending = ''): Promise<number[]> {
  const names = await readdir(folder).catch((): string[] => []);
  return names
    .filter((name) => name === `${parseInt(name)}${ending}`)
    .map((name) => parseInt(name))
    .sort((a, b) => a - b);
}

/** A page is read up to its first torn or damaged line. Sequence numbers close up over what is lost, with a break. */
export async function readSegments(folder: string, pageNumbers?: readonly number[]): Promise<DvrSegment[]> {
  const segments: DvrSegment[] = [];
  let lostCount = 0;
  for (const number of pageNumbers ?? (await numbersIn(folder, '.jsonl'))) {
    const [first, ...rows] = await readLines(folder, number);
    const stored = pageHeader.safeParse(first).data;
    if (!stored || rows.length === 0) continue;

    const last = segments.at(-1);
    const sequence = last ? last.sequence + 1 : stored.sequence;
    const follows = stored.sequence - lostCount === sequence;
    const continues = follows && stored.period.ordinal === last?.page.header.period.ordinal;
    let page = toPage(folder, number, stored, continues ? last.period : undefined);
    if (last && !continues)
      page = { ...page, period: { ...page.period, ordinal: last.period.ordinal + 1, firstSequence: sequence } };
    lostCount = stored.sequence - sequence;
    for (const [at, row] of rows.entries()) {
      if (!isRow(row)) break;
      segments.push(new DvrSegment(page, sequence + at, row));
    }
  }
  return segments;
}

/** Refuses a store that has a page from a newer release. */
export async function checkStore(folder: string): Promise<void> {
  for (const number of await numbersIn(folder, '.jsonl')) await readLines(folder, number);
}

/** For a `catch`, where such a store is to be passed over. */
export function unlessNewer(error: unknown): undefined {
  if (!(error instanceof NewerStore)) throw error;
  return undefined;
}

class NewerStore extends Refusal {}

async function readLines(folder: string, pageNumber: number): Promise<unknown[]> {
  const lines = parseLines(await readFile(join(folder, `${pageNumber}.jsonl`), 'utf8').catch(() => ''));
  try {
    checkFormat(lines[0], DVR_FORMAT);
  } catch (error) {
    throw new NewerStore('unplayable', `The DVR store cannot be used: ${causeOf(error)}.`);
  }
  return lines;
}

function parseLines(text: string): unknown[] {
  const values: unknown[] = [];
  for (const line of text.split('\n').slice(0, -1)) {
    try {
      values.push(JSON.parse(line));
    } catch {
      break;
    }
  }
  return values;
}
