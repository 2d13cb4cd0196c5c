import { writeInitSegment } from '#libs/formats/mp4/movie-writer';
import { findDashSegment, findTextSegment } from '../dash/timeline.js';
import { periodOf, sampleKeyOf } from '../encryption/content-key.js';
import { psshBoxesOf } from '../encryption/signals.js';
import { awaitHintedPart } from '../hls/blocking.js';
import type { Pieces } from '../http/delivery.js';
import type { SegmentedFile } from './file-names.js';
import type { Member } from './programme.js';
import type { Reel, Stretch } from './reel.js';

// What an `init` or `media` file holds. Undefined where the reel has no such thing.

export function initPieces(
  { reel, protection }: Member,
  { period = -1 }: SegmentedFile,
  [laneId = '']: readonly string[],
): Pieces | undefined {
  const segment = reel.kept.find((each) => each.period.firstSequence === period);
  const track = segment?.period.tracks.get(laneId);
  const language = reel.lanes.find(({ id }) => id === laneId)?.language;
  const key = sampleKeyOf(protection?.key);
  return track && [(): Buffer => writeInitSegment([{ track, language, key }], key && psshBoxesOf(key))];
}

export async function mediaPieces(
  { reel, protection, captions }: Member,
  file: SegmentedFile,
  laneIds: readonly string[],
): Promise<Pieces | undefined> {
  const stretch = await findStretch(reel, file, laneIds[0] ?? '');
  return stretch?.pieces({
    container: file.container ?? 'ts',
    laneIds,
    key: protection && (await protection.keyOf(periodOf(protection, Number(file.number)))),
    inserted: captions?.inserted,
  });
}

/** Waits for one that is about to be made. @param laneId whose clock names it in DASH. Undefined for subtitles. */
export async function findStretch(
  reel: Reel,
  file: SegmentedFile,
  laneId: string | undefined,
): Promise<Stretch | undefined> {
  const { protocol, period, part } = file;
  const number = Number(file.number);
  const { live } = reel;
  const find = (): Stretch | undefined => {
    if (protocol === 'dash')
      return laneId === undefined
        ? findTextSegment(reel, period, number)
        : findDashSegment(reel, laneId, period, number);
    if (part === undefined) return reel.find(number);
    return (number === live?.nextSequence ? live.openParts : reel.find(number)?.parts)?.[part];
  };
  if (live && part !== undefined) await awaitHintedPart(reel, number, part);
  if (live?.lagMs && (protocol === 'dash' || number >= live.nextSequence)) await live.until(() => !!find(), live.lagMs);
  return find();
}
