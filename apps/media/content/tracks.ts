import type { IndexedTrack, TrackEntry } from '#libs/media/stored/media-index';
import type { SampleRun } from '#libs/media/stored/read-frames';
import { Refusal } from '../gate/refusal.js';
import { type Choice, wantsVideo } from '../segments/choice.js';
import { codecLabel, nothingToPlay } from '../segments/programme.js';
import type { Media } from './library.js';

/**
 * The tracks of one kind that a viewer may be given, the default first, and those that can't be carried.
 * @param number the one that the viewer asked for, if it did.
 */
export function tracksOf(
  { index, file }: Media,
  kind: 'video' | 'audio',
  number: number | undefined,
  isCarried: (track: IndexedTrack) => boolean,
): { carried: IndexedTrack[]; leftOut: TrackEntry[] } {
  const isWanted = (track: TrackEntry): boolean => track.kind === kind && (number ?? track.number) === track.number;
  const [read, unread] = [index.tracks.filter(isWanted), index.unreadTracks.filter(isWanted)];
  if (number !== undefined && number >= 0 && read.length + unread.length === 0) {
    throw new Refusal('notFound', `"${file.path}" has no ${kind} track ${number}. Tracks are counted from 0.`);
  }
  return {
    carried: read.filter(isCarried).sort((a, b) => +b.isEnabled - +a.isEnabled),
    leftOut: [...unread, ...read.filter((track) => !isCarried(track))],
  };
}

/** Each track's samples for a stretch of a file. All start where the pictures can: at the key frame before the stretch. */
export function clipRuns(tracks: readonly IndexedTrack[], { startMs = 0, durationMs = Infinity }: Choice): SampleRun[] {
  const video = tracks.find(({ kind }) => kind === 'video')?.samples;
  const key = video?.keyShownBy(video.toTicks(startMs)) ?? 0;
  const isPastPictures = video && startMs >= video.toMs(video.shownSpan().end);
  const fromMs = video && !isPastPictures ? Math.min(startMs, video.toMs(video.pts(key))) : startMs;
  return tracks.map((track) => {
    const { samples, kind } = track;
    const to = samples.indexAt(samples.toTicks(startMs + durationMs));
    if (kind === 'video') return { track, from: isPastPictures ? to : Math.min(key, to), to };
    const opensFile = startMs === 0 || (video && key === 0 && fromMs <= 0);
    // The frame of sound that is nearest to the picture.
    const from = opensFile
      ? 0
      : samples.indexAt(samples.toTicks(fromMs) - (kind === 'audio' ? samples.duration(0) / 2 : 0));
    return { track, from: Math.min(from, to), to };
  });
}

export interface Carrier {
  readonly name: string;
  readonly isCarried: (track: IndexedTrack) => boolean;
  readonly onLeftOut: (reason: string) => void;
}

/** For a protocol that has no alternate tracks. Throws where it can carry none. */
export function oneOfEachKind(media: Media, choice: Choice, { name, isCarried, onLeftOut }: Carrier): IndexedTrack[] {
  const video = tracksOf(media, 'video', wantsVideo(choice) ? choice.videoIndex : -1, isCarried);
  const audio = tracksOf(media, 'audio', choice.audioIndex, isCarried);
  const tracks = [video.carried[0], audio.carried[0]].filter((track) => track !== undefined);
  const leftOut = [...video.leftOut, ...audio.leftOut].map(codecLabel);
  if (tracks.length === 0) throw nothingToPlay(media.file.path, name, leftOut);
  if (leftOut.length > 0) onLeftOut(`${name} leaves out its ${leftOut.join(' and ')}.`);
  return tracks;
}
