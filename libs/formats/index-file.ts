import { LimitExceeded, MalformedInput, UnsupportedInput } from '#libs/media/errors';
import type { Indexing, MediaIndex } from '#libs/media/stored/media-index';
import { indexFlv, isFlv } from './flv/indexer.js';
import { indexMp3 } from './mp3/indexer.js';
import { indexMp4, isMp4 } from './mp4/indexer.js';

/** Containers that may hold MP3 frames, and would otherwise be taken for an MP3 file with junk in it. */
const STRANGERS: readonly [string, RegExp][] = [
  ['Matroska or WebM', /^.E\xdf\xa3/s],
  ['AVI', /^RIFF.{4}AVI /s],
  ['MPEG-TS', /^G.{187}G.{187}G/s],
  ['Ogg', /^OggS/],
];

/** More than any time-lapse. Much further on, times are too coarse to cut segments by. */
const MAX_DAYS = 3650;

/** Goes by a file's first bytes, and not by its name. */
export async function indexFile(indexing: Indexing): Promise<MediaIndex> {
  const opening = await indexing.source.read(0, 512);
  if (opening.length === 0) throw new MalformedInput('It is empty.');
  const [stranger] = STRANGERS.find(([, pattern]) => pattern.test(opening.toString('latin1'))) ?? [];
  if (stranger) throw new UnsupportedInput(`It is ${stranger}, not MP4, FLV or MP3.`);
  const index = await (isMp4(opening) ? indexMp4 : isFlv(opening) ? indexFlv : indexMp3)(indexing);
  if (index.unreadTracks.length === 0 && !index.tracks.some(({ kind, samples }) => kind !== 'data' && samples.length)) {
    throw new MalformedInput(index.warnings[0] ?? 'It has no sound or pictures.');
  }
  for (const { samples } of index.tracks) {
    const ticks = Math.max(samples.dts(samples.length), -samples.dts(0));
    if (!Number.isSafeInteger(ticks) || samples.toMs(ticks) > MAX_DAYS * 86_400_000) {
      throw new LimitExceeded(`Its times are past the limit of ${MAX_DAYS} days.`);
    }
  }
  return index;
}
