import { type HdsMedia, writeHdsManifest } from '#libs/formats/hds/manifest';
import type { AudioTrack, VideoTrack } from '#libs/media/track';
import { steadyKilobitsOf } from '../segments/bandwidth.js';
import type { SegmentedFile } from '../segments/file-names.js';
import { hdsBootstrapUrl, hdsMediaUrl } from '../segments/fragment-paths.js';
import { type Entrant, entrantsOf, isCutAlike, Lineup, type Strand } from '../segments/lineup.js';
import type { Member, Programme } from '../segments/programme.js';
import { bootstrapOf } from './bootstrap.js';

export function hdsManifest(
  programme: Programme,
  { choice }: SegmentedFile,
  onLeftOut: (what: string) => void,
): string {
  const [first, ...others] = entrantsOf(programme, 'f4f', onLeftOut);
  const lineup = new Lineup(programme, first.member);
  const tokens = { choice, guide: first.member.number, edition: lineup.edition };
  const isAlternative = ({ member, video }: Entrant): boolean => {
    // A player changes between whole renditions, and would lose its picture.
    if (first.video && !video) onLeftOut(`"${member.name}", which has no pictures`);
    else if (isCutAlike(cutLaneOf(first.member), cutLaneOf(member))) return true;
    else onLeftOut(`"${member.name}", which is not cut like "${first.member.name}"`);
    return false;
  };

  const rates = new Set<number>();
  const media = [first, ...others.filter(isAlternative)].map(({ member, video, audio: [audio] }): HdsMedia => {
    const laneIds = [video, audio].flatMap((lane) => lane?.id ?? []);
    let kilobitsPerSecond = steadyKilobitsOf(member.reel, laneIds);
    // Players tell renditions apart by their rates.
    while (rates.has(kilobitsPerSecond)) kilobitsPerSecond++;
    rates.add(kilobitsPerSecond);
    // A live stream's fragments have whichever tracks it had then.
    const takesAll = member.reel.live && laneIds.length === member.reel.lanes.length;
    const isNarrowed =
      member.choice.isAudioOnly === true || member.choice.videoIndex === -1 || member.choice.audioIndex === -1;
    return {
      url: hdsMediaUrl({ ...tokens, member: member.number, laneIds: takesAll && !isNarrowed ? ['v0', 'a0'] : laneIds }),
      kilobitsPerSecond,
      video: video?.track as VideoTrack | undefined,
      audio: audio?.track as AudioTrack | undefined,
    };
  });

  const { live } = first.member.reel;
  const presentation = { id: first.member.name, media };
  if (live?.hasEnded === false) {
    const dvrWindowMs = choice.isDvr ? live.windowMs : undefined;
    return writeHdsManifest({ ...presentation, bootstrap: hdsBootstrapUrl(tokens), dvrWindowMs });
  }
  const { box, durationMs } = bootstrapOf(lineup);
  return writeHdsManifest({ ...presentation, bootstrap: box, durationMs });
}

/** The lane that decides where a member is cut. */
export function cutLaneOf(member: Member): Strand {
  return { member, laneId: member.reel.lanes[0]?.id ?? '' };
}
