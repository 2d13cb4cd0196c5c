import { writeInitSegment } from '#libs/formats/mp4/movie-writer';
import { findDashSegment } from '../dash/timeline.js';
import { periodOf, sampleKeyOf } from '../encryption/content-key.js';
import { psshBoxesOf } from '../encryption/signals.js';
import { findPart } from '../hls/blocking.js';
import type { Pieces } from '../http/delivery.js';
import type { SegmentedFile } from './file-names.js';
import type { Member } from './programme.js';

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
  { reel, protection }: Member,
  file: SegmentedFile,
  laneIds: readonly string[],
): Promise<Pieces | undefined> {
  const { protocol, container = 'ts', period, part } = file;
  const number = Number(file.number);
  const stretch =
    protocol === 'dash'
      ? findDashSegment(reel, laneIds[0] ?? '', period, number)
      : part === undefined
        ? reel.find(number)
        : await findPart(reel, number, part);
  if (!stretch) return undefined;
  return stretch.pieces({
    container,
    laneIds,
    key: protection && (await protection.keyOf(periodOf(protection, number))),
  });
}
