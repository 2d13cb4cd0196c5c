import {
  type LowLatency,
  type PlaylistPart,
  type PlaylistSegment,
  SKIP_TARGETS,
  writeMediaPlaylist,
  writeSegments,
} from '#libs/formats/hls/playlists';
import { keyTagsOf } from '../encryption/signals.js';
import { inBlocks } from '../segments/blocks.js';
import { fileName, type SegmentedFile } from '../segments/file-names.js';
import { laneIdsOf, type Member, type Programme } from '../segments/programme.js';
import { Memo, opensPeriod, type Reel, type Segment, type Stretch } from '../segments/reel.js';
import { Template } from '../segments/template.js';
import { newestPart } from './blocking.js';
import { chunklistUri } from './master-playlist.js';

/** draft-pantos-hls-rfc8216bis, 6.2.2: parts leave the playlist three target durations from its end. */
const PART_WINDOW_TARGETS = 3;

export function mediaPlaylist(
  programme: Programme,
  member: Member,
  file: SegmentedFile,
  wantsDelta: boolean,
): Template[] {
  const isPlain =
    !file.laneIds && file.container !== 'fmp4' && file.choice.audioIndex === undefined && !file.choice.isAudioOnly;
  const { number, edition, reel } = member;
  const laneIds = laneIdsOf(member, file);
  const base: SegmentedFile = {
    kind: 'media',
    protocol: 'hls',
    container: file.container ?? 'ts',
    choice: reel.live ? { isDvr: file.choice.isDvr } : file.choice,
    member: number,
    edition,
    laneIds: isPlain ? undefined : laneIds,
  };
  const isDelta = wantsDelta && offersDelta(reel, base);
  const key = `${fileName(base)} ${laneIds.join()} ${JSON.stringify(member.offsets)} ${String(isDelta)}`;
  return reel.memo.of(key, () => write(programme, member, base, laneIds, isDelta));
}

function offersDelta({ live }: Reel, { choice }: SegmentedFile): boolean {
  return choice.isDvr === true && live?.hasEnded === false;
}

/** Those that end more than the skip boundary before the playlist does. */
function skippable({ segments, targetSeconds }: Reel): number {
  let [count, keptMs] = [segments.length, 0];
  while (count > 0 && keptMs < SKIP_TARGETS * targetSeconds * 1000) keptMs += segments[--count]?.durationMs ?? 0;
  return count;
}

function write(
  programme: Programme,
  member: Member,
  base: SegmentedFile,
  laneIds: readonly string[],
  isDelta: boolean,
): Template[] {
  const { reel, offsets, protection } = member;
  const { live, targetSeconds } = reel;
  const isFmp4 = base.container === 'fmp4';
  // A segment in MPEG-TS that names no lanes has whatever the stream had then.
  const isGap = (stretch: Stretch): boolean => base.laneIds !== undefined && !laneIds.some((id) => stretch.span(id));
  const last =
    live && !live.hasEnded
      ? Infinity
      : Math.max(
          0,
          reel.segments.findLastIndex((each) => !isGap(each)),
        );
  const segments = last < reel.segments.length ? reel.segments.slice(0, last + 1) : reel.segments;
  const [first] = segments;

  // With AES-128, the parts would not add up to their segment.
  const hasParts = isFmp4 && live && live.partMs > 0 && !live.hasEnded && protection?.key.scheme !== 'aes-128';
  const keyTags = protection && keyTagsOf(protection, base);
  const newest = segments.at(-1);
  const partsFromMs = (newest?.startMs ?? 0) + (newest?.durationMs ?? 0) - PART_WINDOW_TARGETS * targetSeconds * 1000;
  const partsOf = (sequence: number, parts: readonly Stretch[]): PlaylistPart[] =>
    parts.map((part, index) => ({
      uri: fileName({ ...base, number: sequence, part: index }),
      durationMs: part.durationMs,
      isIndependent: part.isIndependent || !laneIds.includes('v0'),
      isGap: isGap(part),
    }));
  // Where a period lacks the lane, its gaps go under another period's init segment.
  const hasLane = ({ period }: Segment): boolean => period.tracks.has(laneIds[0] ?? '');
  const initUris = new Memo();
  const initUri = (segment: Segment): string =>
    initUris.of(String(segment.period.ordinal), () => {
      const { period } = hasLane(segment) ? segment : (segments.find(hasLane) ?? segment);
      return fileName({ ...base, kind: 'init', period: period.firstSequence });
    });
  const [uriStart = '', uriEnd = ''] = fileName({ ...base, number: '$Time$' }).split('$Time$');
  const entryOf = (segment: Segment): PlaylistSegment => ({
    uri: `${uriStart}${segment.sequence}${uriEnd}`,
    durationMs: !live && segment === newest ? lengthOf(segment, laneIds) : segment.durationMs,
    isDiscontinuous: opensPeriod(segment),
    isGap: isGap(segment),
    initUri: isFmp4 ? initUri(segment) : undefined,
    keys: keyTags?.(segment.sequence),
    wallClockMs: live && segment.period.dateOffsetMs + segment.startMs,
    parts: hasParts && segment.startMs >= partsFromMs ? partsOf(segment.sequence, segment.parts) : [],
  });
  const skipped = isDelta ? skippable(reel) : 0;

  const { head, tail } = writeMediaPlaylist({
    targetDurationSeconds: targetSeconds,
    mediaSequence: (first?.sequence ?? 0) + (offsets?.sequence ?? 0),
    discontinuitySequence:
      (first ? first.period.ordinal - Number(opensPeriod(first)) : 0) + (offsets?.discontinuity ?? 0),
    start: hasParts ? undefined : reel.start,
    state: !live ? 'onDemand' : live.hasEnded ? 'ended' : 'live',
    hasInitSegments: isFmp4,
    isEncrypted: protection !== undefined,
    skipped: offersDelta(reel, base) ? skipped : undefined,
    lowLatency: hasParts
      ? {
          partTargetMs: live.partMs,
          openParts: partsOf(live.nextSequence, live.openParts),
          nextPartUri: fileName({ ...base, number: live.nextSequence, part: live.openParts.length }),
          reports: reportsFor(programme, member, base),
        }
      : undefined,
  });
  const blocks = inBlocks(
    skipped > 0 ? segments.slice(skipped) : segments,
    live && !hasParts ? uriStart + uriEnd : undefined,
    (block, previous) => new Template(writeSegments(block.map(entryOf), previous && entryOf(previous))),
  );
  return [new Template(head), ...blocks, new Template(tail)];
}

/** A file's tracks end at different times. */
function lengthOf(segment: Segment, laneIds: readonly string[]): number {
  const endMs = Math.max(...laneIds.map((id) => segment.span(id)?.endMs ?? -Infinity));
  return Math.max(1, Math.min(segment.durationMs, endMs - segment.startMs));
}

/** 4.4.5.4: how far every other playlist has got, so that a player can switch without asking first. */
function reportsFor(programme: Programme, own: Member, base: SegmentedFile): LowLatency['reports'] {
  return programme.flatMap((member) => {
    const { lanes } = member.reel;
    const { sequence, part } = newestPart(member.reel);
    return lanes
      .filter(({ id }) => member !== own || id !== base.laneIds?.[0])
      .map(({ id }) => ({
        uri: chunklistUri(member, base, 'fmp4', [id]),
        sequence: sequence + (member.offsets?.sequence ?? 0),
        part,
      }));
  });
}
