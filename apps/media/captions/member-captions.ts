import { type CaptionTrack, plainText } from '#libs/media/cue';
import { UNKNOWN_LANGUAGE } from '#libs/media/language';
import type { FileCaptionTrack } from '../content/captions/file-captions.js';
import type { Library } from '../content/library.js';
import type { StreamAddress } from '../gate/stream-address.js';
import type { Packing } from '../segments/containers.js';
import { editionOf } from '../segments/edition.js';
import { isEntryFile, type SegmentedFile } from '../segments/file-names.js';
import type { Member, Programme } from '../segments/programme.js';
import { WRITTEN_CHANNELS } from './languages.js';
import { cuesBetween } from './offer.js';
import type { CaptionLane } from './timed.js';

/** How far apart two forms of one caption may be. */
const SAME_CUE_MS = 2000;

/** A file's captions, as HLS and DASH offer them. */
export interface MemberCaptions {
  readonly tracks: readonly FileCaptionTrack[];
  /** Of the CEA-608 that its pictures have, or are given. */
  readonly channels: readonly CaptionLane[];
  readonly inserted: Packing['inserted'];
  /** Differs whenever a manifest would. */
  readonly revision: string;
}

/** The same programme, with its files' captions if they have a say in what was asked for. */
export async function withFileCaptions(
  programme: Programme,
  address: StreamAddress,
  { kind, choice, subtitles }: SegmentedFile,
  library: Library,
): Promise<Programme> {
  const [first, ...others] = programme;
  const isEntry = isEntryFile(kind);
  const mayInsert = address.application.config.captions.outputs.includes('cea608');
  if (!first.media || !(isEntry || mayInsert || subtitles !== undefined)) return programme;

  // The languages only choose what a manifest lists. Segments are the same for all.
  const { captionFile, captionLanguages } = choice;
  const all = await library.captions.of(address, first.media, { captionFile }, !isEntry);
  const chosen = captionLanguages ? await library.captions.of(address, first.media, choice, true) : all;
  const written = mayInsert && !all.hasCea608 ? all.tracks.slice(0, WRITTEN_CHANNELS.length) : [];
  const inserted = written.length > 0 ? { tracks: written, revision: editionOf(all.revision, captionFile) } : undefined;
  const tracks = chosen.tracks.filter((track) => !isRepeated(track, chosen.tracks));
  const own = all.tracks.flatMap(({ language, channel }) => (channel ? { language, channel } : []));
  const channels: CaptionLane[] = all.hasCea608
    ? [...own, ...(own.length > 0 ? [] : [{ language: UNKNOWN_LANGUAGE, channel: 1 } as const])]
    : written.map(({ language }, at) => ({ language, channel: WRITTEN_CHANNELS[at] }));
  const captions = { tracks, channels, inserted, revision: `${all.revision} ${all.tracks.length}` };
  const captioned = (member: Member): Member => ({
    ...member,
    captions,
    edition: inserted ? editionOf(member.edition, inserted.revision) : member.edition,
  });
  return [captioned(first), ...others.map(captioned)];
}

/** A recording has the CEA-608 of its pictures as a text track too. */
function isRepeated(track: FileCaptionTrack, all: readonly FileCaptionTrack[]): boolean {
  const cue = track.cues[track.cues.length >> 1];
  if (!track.channel || !cue) return false;
  const hasIt = (other: CaptionTrack): boolean =>
    cuesBetween(other, cue.startMs - SAME_CUE_MS, cue.endMs + SAME_CUE_MS).some(
      (each) => plainText(each) === plainText(cue),
    );
  return all.some((other) => (other.format === 'tx3g' || other.format === 'onTextData') && hasIt(other));
}
