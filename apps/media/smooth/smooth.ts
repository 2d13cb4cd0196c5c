import { fragmentInfoOf } from '#libs/formats/smooth/fragment';
import { Refusal } from '../gate/refusal.js';
import { type Packing, packingName } from '../segments/containers.js';
import { editionOf } from '../segments/edition.js';
import type { SegmentedFile } from '../segments/file-names.js';
import {
  type Fragment,
  type FragmentFormat,
  hasChanged,
  lineupOf,
  noSuchFragment,
  numbered,
  Pending,
  stragglerOf,
} from '../segments/fragment-format.js';
import { counterpartOf } from '../segments/lineup.js';
import type { Programme } from '../segments/programme.js';
import { lookaheadWaitMs, MEMBERS_PER_KILOBIT, smoothManifest } from './manifest.js';
import { fixedPartOf, Timeline } from './timeline.js';

export const smooth: FragmentFormat = { name: 'Smooth Streaming', manifest: smoothManifest, fragment };

function fragment(programme: Programme, file: SegmentedFile, waitedMs: number): Fragment | Pending {
  const { laneIds: [laneId = ''] = [], bitrate = 0, isInfo } = file;
  const first = numbered(programme, file.member);
  if (!first) throw hasChanged(programme[0]);
  const leader = { member: first, laneId };
  const timeline = new Timeline(lineupOf(programme, file), leader);
  const { live, targetSeconds, lanes } = first.reel;
  const start = Number(file.number);
  const found = timeline.from(start);
  const track = found ? found.segment.period.tracks.get(laneId) : lanes.find(({ id }) => id === laneId)?.track;
  if (track && timeline.editionFor(track) !== file.edition) throw hasChanged(first);
  if (!track || (found && found.time.start !== start)) throw noSuchFragment(first);

  const next = timeline.from(start + 1)?.time;
  // 412 tells a player to ask again.
  const notYet = (): Refusal => new Refusal('changed', 'That fragment is not ready yet.');
  if (!next && live?.hasEnded === false)
    return new Pending(live, found ? lookaheadWaitMs(targetSeconds) : (live.lagMs ?? 0), notYet());
  if (!found) throw noSuchFragment(first);

  const asked = numbered(programme, bitrate % MEMBERS_PER_KILOBIT);
  const { segment: own } = (asked && counterpartOf(leader, found.segment, { member: asked, laneId })) ?? {};
  const ownTrack = own?.span(laneId) && own.period.tracks.get(laneId);
  const isThere = asked && own && ownTrack && fixedPartOf(ownTrack) === fixedPartOf(track);
  const straggler = own ? undefined : stragglerOf(asked, found.segment, waitedMs);
  if (straggler) return new Pending(straggler, Infinity, notYet());
  const [member, segment] = isThere ? [asked, own] : [first, found.segment];

  const place = {
    ...(timeline.timeOf(found.segment, next) ?? found.time),
    number: found.segment.sequence + 1,
    following: live && (next ? [next] : []),
  };
  const packing: Packing = { container: 'piff', laneIds: [laneId], place, inserted: member.captions?.inserted };
  const pieces = segment.pieces(packing);
  // A DVR store that has ended may be added to.
  const isFinal = isThere && (next !== undefined || !live);
  return {
    member,
    type: `${track.kind}/mp4`,
    pieces: isInfo ? pieces.map((piece) => async (allocate) => fragmentInfoOf(await piece(allocate))) : pieces,
    etag: isFinal ? editionOf(file.edition, member.number, packingName(packing)) : undefined,
  };
}
