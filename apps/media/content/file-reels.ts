import { LRUCache } from 'lru-cache';
import type { IndexedTrack, MediaIndex } from '#libs/media/stored/media-index';
import type { SampleRun } from '#libs/media/stored/read-frames';
import type { MediaTrack } from '#libs/media/track';
import { entriesUpTo } from '#libs/runtime/cache-bound';
import { Refusal } from '../gate/refusal.js';
import { wantsVideo } from '../segments/choice.js';
import { carries } from '../segments/containers.js';
import { editionOf } from '../segments/edition.js';
import { codecLabel, type Member, nothingToPlay, type Programme } from '../segments/programme.js';
import type { Rendition } from '../sets/renditions.js';
import { keyTimesOf, sharedKeyTimes } from './cuts.js';
import { FileReel } from './file-reel.js';
import type { Library, Media } from './library.js';
import type { SegmentCache } from './segment-cache.js';
import { clipRuns, tracksOf } from './tracks.js';

/** Each clip of a file is cut differently. Cutting anew takes a few milliseconds. */
const REELS_PER_FILE = 4;

interface Found {
  readonly rendition: Rendition;
  readonly media: Media;
}

/** Cuts files into reels, the renditions of a set all at the same places. A reel lives as long as its file's index. */
export class FileReels {
  private readonly reels = new WeakMap<MediaIndex, LRUCache<string, Promise<FileReel>>>();

  constructor(
    private readonly library: Library,
    private readonly cache: SegmentCache,
  ) {}

  async cut(all: readonly [Found, ...Found[]]): Promise<Programme> {
    const [first, ...others] = all;
    const goalMs = first.rendition.address.application.config.properties.hlsSegmentSeconds * 1000;
    const facts = all.map(({ media: { file }, rendition: { choice } }) => [
      [file.path, file.revision],
      [choice.videoIndex, choice.startMs, choice.durationMs],
    ]);
    let keyTimes: number[][] | undefined;

    const toMember = async (found: Found): Promise<Member> => {
      const {
        media,
        rendition: { address, ...rendition },
      } = found;
      const messages = media.index.tracks.find(({ kind }) => kind === 'data');
      const edition = editionOf(goalMs, all.indexOf(found), facts, ...(messages ? ['id3'] : []));
      const reels = this.reels.get(media.index) ?? new LRUCache<string, Promise<FileReel>>(entriesUpTo(REELS_PER_FILE));
      this.reels.set(media.index, reels);
      const unplayable = leftOutOf(found);
      let reel = reels.get(edition);
      if (!reel) {
        const runs = runsOf(found);
        if (runs.length === 0) throw emptyReel(found, unplayable);
        keyTimes ??= all.map((each) => runsOf(each).filter(isVideo).flatMap(keyTimesOf));
        const shared = sharedKeyTimes(
          keyTimes[all.indexOf(found)] ?? [],
          keyTimes.filter(({ length }) => length > 0),
        );
        const key = `${media.file.identity} ${edition}`;
        reel = FileReel.cut({ file: media.file, runs, messages, keyTimes: shared, goalMs, key, cache: this.cache });
        reels.set(edition, reel);
      }
      const onLeftOut = (codecs: readonly string[]): void =>
        this.library.warn(address, `HLS and DASH leave out its ${codecs.join(' and ')}.`);
      return {
        ...rendition,
        reel: await reel,
        name: media.file.path,
        edition,
        file: media.facts,
        media,
        unplayable,
        onLeftOut,
      };
    };
    return Promise.all([toMember(first), ...others.map(toMember)]);
  }
}

const carried = new WeakMap<IndexedTrack, boolean>();

function isCarried(track: IndexedTrack): boolean {
  if (!carried.has(track))
    carried.set(
      track,
      track.formats.every((format) => carries('fmp4', format.track as MediaTrack)),
    );
  return carried.get(track) ?? false;
}

function isVideo({ track }: SampleRun): boolean {
  return track.kind === 'video';
}

/** One track of pictures, which decides the cuts even for a viewer who takes only sound, and every track of sound. */
function runsOf({ media, rendition: { choice } }: Found): SampleRun[] {
  const video = tracksOf(media, 'video', choice.videoIndex, isCarried).carried.slice(0, 1);
  const audio = tracksOf(media, 'audio', undefined, isCarried).carried;
  return clipRuns([...video, ...audio], choice).filter(({ from, to }) => from < to);
}

function leftOutOf({ media, rendition: { choice } }: Found): string[] {
  const video = tracksOf(media, 'video', choice.videoIndex, isCarried);
  const audio = tracksOf(media, 'audio', choice.audioIndex, isCarried);
  const missesVideo = wantsVideo(choice) && video.carried.length === 0;
  return [...(missesVideo ? video.leftOut : []), ...audio.leftOut].map(codecLabel);
}

function emptyReel({ media: { file, facts }, rendition: { choice } }: Found, unplayable: readonly string[]): Refusal {
  return unplayable.length > 0 || choice.startMs === undefined
    ? nothingToPlay(file.path, 'HLS or DASH', unplayable)
    : new Refusal(
        'badName',
        `wowzaplaystart is past the end of "${file.path}", at ${Math.floor(facts.durationMs)} ms.`,
      );
}
