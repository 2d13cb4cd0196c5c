import type { FragmentTime } from '#libs/formats/smooth/fragment';
import { type StreamIndex, writeSmoothManifest } from '#libs/formats/smooth/manifest';
import { threeLetters } from '#libs/media/language';
import type { MediaTrack } from '#libs/media/track';
import { Refusal } from '../gate/refusal.js';
import { steadyKilobitsOf } from '../segments/bandwidth.js';
import type { SegmentedFile } from '../segments/file-names.js';
import { Pending } from '../segments/fragment-format.js';
import { smoothUrl } from '../segments/fragment-paths.js';
import { type Entrant, entrantsOf, isCutAlike, Lineup, type Strand } from '../segments/lineup.js';
import type { Programme } from '../segments/programme.js';
import { byPeriod, type Period, type Segment } from '../segments/reel.js';
import { fixedPartOf, Timeline } from './timeline.js';

/** A live fragment tells of the next, so the newest is not listed. More would only add delay. */
const LOOKAHEAD = 1;
/** A level's rate is all that its URLs say of it. Its last three digits are its rendition's place in the set. */
export const MEMBERS_PER_KILOBIT = 1000;

interface Level extends Strand {
  readonly track: MediaTrack;
}

interface Group {
  readonly language: string | undefined;
  readonly levels: [Level, ...Level[]];
}

export function smoothManifest(
  programme: Programme,
  { choice }: SegmentedFile,
  onLeftOut: (what: string) => void,
): string | Pending {
  const entrants = entrantsOf(programme, 'piff', onLeftOut);
  const lineup = new Lineup(programme, entrants[0].member);
  const { live, targetSeconds } = lineup.guide.reel;
  const growing = live?.hasEnded === false ? live : undefined;
  const groups = groupsOf(entrants, onLeftOut);
  const since = new Map(groups.map(({ levels: [leader] }) => [leader, lastChangeOf(leader)]));

  const streams = groups.flatMap(({ language, levels }, at): StreamIndex[] => {
    const [leader] = levels;
    const { member, laneId, track } = leader;
    const timeline = new Timeline(lineup, leader);
    const isOfFormat = ({ period }: Segment): boolean =>
      [...since].every(([level, changed]) => level.member !== member || period.ordinal > (changed?.ordinal ?? -1));
    const segments = member.reel.segments.filter(isOfFormat);
    if (segments.length < member.reel.segments.length) onLeftOut(`what "${member.name}" had before its format changed`);
    const fragments = timeline.list(segments).slice(0, growing && -LOOKAHEAD);
    if (fragments.length === 0) return [];
    const earlier = groups.slice(0, at).filter((group) => group.levels[0].track.kind === track.kind).length;
    const name = track.kind + (earlier > 0 ? `_${earlier + 1}` : '');
    const url = smoothUrl(name, track.kind, {
      choice,
      member: member.number,
      guide: lineup.guide.number,
      laneIds: [laneId],
      edition: timeline.editionFor(track),
    });
    const rated = levels.map((level) => ({ track: level.track, bitsPerSecond: bitrateOf(level) }));
    return [{ kind: track.kind, name, language, url, levels: rated, fragments }];
  });

  if (streams[0]) {
    const windowMs = growing && isRoomy(streams[0].fragments) ? growing.windowMs : Infinity;
    return writeSmoothManifest({ streams, live: growing && { windowMs, lookahead: LOOKAHEAD } });
  }
  const refusal = new Refusal('notFound', 'The stream has no fragment to list yet.');
  if (!growing) throw refusal;
  return new Pending(growing, lookaheadWaitMs(targetSeconds), refusal);
}

/**
 * dash.js takes what is listed for the window, stays half of that behind, and buffers a fragment and a half less. With a
 * short list that is nothing, and it never starts. Told of no window at all, it keeps its usual distance.
 */
function isRoomy(fragments: readonly FragmentTime[]): boolean {
  const listed = fragments.reduce((total, { duration }) => total + duration, 0);
  return listed >= 4.5 * (fragments[0]?.duration ?? 0);
}

/** Long enough for one more segment, and less than players wait for an answer. */
export function lookaheadWaitMs(targetSeconds: number): number {
  return Math.min(2 * targetSeconds + 4, 15) * 1000;
}

function bitrateOf({ member, laneId }: Level): number {
  return steadyKilobitsOf(member.reel, [laneId]) * MEMBERS_PER_KILOBIT + (member.number ?? 0);
}

/** Pictures make one StreamIndex, and so does each track of sound. Its levels are the members that are cut alike. */
function groupsOf(entrants: readonly Entrant[], onLeftOut: (what: string) => void): Group[] {
  const groups = new Map<string, Group>();
  const hasVideo = entrants.some(({ video }) => video);
  for (const { member, video, audio } of entrants) {
    for (const lane of video ? [video, ...audio] : audio) {
      const { id: laneId, track } = lane;
      const level = { member, laneId, track };
      const code = track.kind === 'audio' ? (member.language ?? lane.language) : undefined;
      const language = code === undefined ? undefined : threeLetters(code);
      const key = [track.kind, audio.indexOf(lane), language].join();
      const { levels } = groups.get(key) ?? {};
      if (!levels) groups.set(key, { language, levels: [level] });
      // Beside pictures, the little that another rate of sound would save is not worth a click at each switch.
      else if (track.kind === 'audio' && hasVideo) continue;
      else if (canAlternate(levels[0], level)) levels.push(level);
      else onLeftOut(`"${member.name}", which is not cut like "${levels[0].member.name}"`);
    }
  }
  return [...groups.values()];
}

function canAlternate(leader: Level, level: Level): boolean {
  return (
    leader.laneId === level.laneId &&
    fixedPartOf(leader.track) === fixedPartOf(level.track) &&
    isCutAlike(leader, level)
  );
}

/** The last period in which a lane had a format that the manifest can't tell of. A file must have none. */
function lastChangeOf({ member: { reel, name }, laneId, track }: Level): Period | undefined {
  const period = [...byPeriod(reel).keys()].findLast(
    ({ tracks }) => fixedPartOf(tracks.get(laneId) ?? track) !== fixedPartOf(track),
  );
  if (!period || reel.live) return period;
  const cause = `Its ${track.kind} changes format midway, which Smooth Streaming cannot signal.`;
  throw new Refusal('unplayable', `Cannot play "${name}". ${cause}`);
}
