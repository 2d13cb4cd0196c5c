import type { TrackEntry } from '#libs/media/stored/media-index';
import type { MemberCaptions } from '../captions/member-captions.js';
import type { Media } from '../content/library.js';
import type { Protection } from '../encryption/content-key.js';
import type { FileFacts } from '../gate/connection.js';
import { Refusal } from '../gate/refusal.js';
import { type Choice, wantsVideo } from './choice.js';
import { carries, type Container } from './containers.js';
import type { SegmentedFile } from './file-names.js';
import type { Lane, Reel } from './reel.js';

/** What one URL plays: a stream, a file, or the renditions of an adaptive set. */
export type Programme = readonly [Member, ...Member[]];

export interface Member {
  readonly reel: Reel;
  /** Its stream's or file's, for messages. */
  readonly name: string;
  /** The viewer's, together with what the set says of this rendition. */
  readonly choice: Choice;
  /** Undefined outside a set. */
  readonly number?: number;
  readonly declaredBitsPerSecond?: number;
  readonly language?: string;
  /** Differs whenever the same URL would mean other bytes. A live stream's sequence numbers see to that by themselves. */
  readonly edition?: string;
  /** Added in playlists, so that a live set's renditions give the same numbers to the same moment. */
  readonly offsets?: { readonly sequence: number; readonly discontinuity: number };
  readonly file?: FileFacts;
  readonly media?: Media;
  readonly captions?: MemberCaptions;
  readonly protection?: Protection;
  /** The codecs in it that no container carries. */
  readonly unplayable?: readonly string[];
  /** Logs, once, that tracks were left out. */
  readonly onLeftOut?: (codecs: readonly string[]) => void;
}

export interface Selection {
  readonly video: Lane | undefined;
  /** The first is the default. */
  readonly audio: readonly Lane[];
}

export function codecLabel({ codec, kind }: Pick<TrackEntry, 'codec' | 'kind'>): string {
  return `${codec} ${kind}`;
}

/** The lanes that the viewer wants and the container carries. */
export function select({ reel, name, choice, unplayable = [], onLeftOut }: Member, container: Container): Selection {
  const { audioIndex } = choice;
  const wanted = reel.lanes.filter(({ id, track }) =>
    track.kind === 'video' ? wantsVideo(choice) : audioIndex === undefined || id === `a${audioIndex}`,
  );
  const isCarried = ({ id, track }: Lane): boolean =>
    reel.memo.of(`carries ${container} ${id}`, () => carries(container, track));
  const lanes = wanted.filter(isCarried);
  const leftOut = [...unplayable, ...wanted.filter((lane) => !isCarried(lane)).map(({ track }) => codecLabel(track))];
  if (lanes.length === 0) throw nothingToPlay(name, 'This format', leftOut);
  if (leftOut.length > 0) onLeftOut?.(leftOut);
  return {
    video: lanes.find(({ track }) => track.kind === 'video'),
    audio: lanes.filter(({ track }) => track.kind === 'audio'),
  };
}

export function nothingToPlay(name: string, carrier: string, leftOut: readonly string[]): Refusal {
  return leftOut.length === 0
    ? new Refusal('notFound', `"${name}" has no such track.`)
    : new Refusal('unplayable', `Cannot play "${name}". ${carrier} cannot carry its ${leftOut.join(' or ')}.`);
}

/** What a URL means when it names no lanes. */
function defaultLaneIds(member: Member, container: Container): string[] {
  const { video, audio } = select(member, container);
  const ids = [video, audio[0]].flatMap((lane) => lane?.id ?? []);
  return container === 'fmp4' ? ids.slice(0, 1) : ids;
}

export function laneIdsOf(member: Member, { container = 'ts', laneIds }: SegmentedFile): readonly string[] {
  if (!laneIds) return defaultLaneIds(member, container);
  const isKnown = (id: string): boolean =>
    member.reel.live ? id.endsWith('0') && id.length === 2 : member.reel.lanes.some((lane) => lane.id === id);
  if (!laneIds.every(isKnown) || (container === 'fmp4' && laneIds.length > 1)) throw nothingToPlay(member.name, '', []);
  return laneIds;
}

export function memberOf(programme: Programme, { member, bitrate, edition }: SegmentedFile): Member {
  const found =
    member === undefined
      ? (programme.find(({ declaredBitsPerSecond }) => declaredBitsPerSecond === bitrate) ?? programme[0])
      : programme.find(({ number }) => number === member);
  if (!found) throw new Refusal('notFound', 'That rendition of the set is not there now.');
  if (edition !== undefined && edition !== found.edition) {
    throw new Refusal('notFound', `"${found.name}" has changed. Load its playlist again.`);
  }
  return found;
}

/** Makes a manifest once for all who ask for the same, until its reel changes. @param settings whatever else it depends on. */
export function rememberedManifest<T>(
  programme: Programme,
  { protocol, choice }: SegmentedFile,
  settings: unknown,
  make: () => T,
): T {
  const { reel, edition } = programme[0];
  // A live set changes whenever any of its members does.
  if (reel.live && programme.length > 1) return make();
  // A viewer may wish for any text, so there would be no end to what is kept.
  if (choice.captionFile ?? choice.captionLanguages) return make();
  const members = programme.map((member) => [member.number, member.choice, member.language, member.captions?.revision]);
  return reel.memo.of(`manifest ${JSON.stringify([protocol, edition, choice, members, settings])}`, make);
}
