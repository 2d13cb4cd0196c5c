import type { CaptionsConfig } from '#libs/contract/captions';
import {
  type LowLatency,
  type PlaylistPart,
  type PlaylistSegment,
  SKIP_TARGETS,
  writeMediaPlaylist,
  writeSegments,
} from '#libs/formats/hls/playlists';
import { subtitlesOf } from '../captions/offer.js';
import { keyTagsOf } from '../encryption/signals.js';
import { inBlocks } from '../segments/blocks.js';
import { fileName, type SegmentedFile } from '../segments/file-names.js';
import { laneIdsOf, type Member, type Programme } from '../segments/programme.js';
import { Memo, opensPeriod, type Reel, type Segment, type Stretch } from '../segments/reel.js';
import { Template } from '../segments/template.js';
import { newestPart } from './blocking.js';
import { chunklistUri, subtitlesUri } from './master-playlist.js';

/** draft-pantos-hls-rfc8216bis, 6.2.2: parts leave the playlist three target durations from its end. */
const PART_WINDOW_TARGETS = 3;

/** What a playlist reports on, besides itself. */
interface Others {
  readonly programme: Programme;
  readonly captions: CaptionsConfig;
}

/** That of subtitles lists the same segments and parts as the media's, in the clear. */
export function mediaPlaylist(others: Others, member: Member, file: SegmentedFile, wantsDelta: boolean): Template[] {
  const { subtitles } = file;
  const isPlain =
    !file.laneIds && file.container !== 'fmp4' && file.choice.audioIndex === undefined && !file.choice.isAudioOnly;
  const { number, edition, reel } = member;
  const laneIds = subtitles === undefined ? laneIdsOf(member, file) : [];
  const base: SegmentedFile = {
    kind: 'media',
    protocol: 'hls',
    container: file.container ?? 'ts',
    choice: reel.live ? { isDvr: file.choice.isDvr } : file.choice,
    member: number,
    edition,
    subtitles,
    laneIds: isPlain || subtitles !== undefined ? undefined : laneIds,
  };
  const isDelta = wantsDelta && offersDelta(reel, base);
  // A viewer may name any caption file, so there would be no end to what is kept.
  if (base.choice.captionFile) return write(others, member, base, laneIds, isDelta);
  const key = `${fileName(base)} ${laneIds.join()} ${JSON.stringify(member.offsets)} ${String(isDelta)}`;
  return reel.memo.of(key, () => write(others, member, base, laneIds, isDelta));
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
  others: Others,
  member: Member,
  base: SegmentedFile,
  laneIds: readonly string[],
  isDelta: boolean,
): Template[] {
  const { reel, offsets, protection } = member;
  const { live, targetSeconds } = reel;
  const [isFmp4, isMedia] = [base.container === 'fmp4', base.subtitles === undefined];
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
  const keyTags = protection && isMedia ? keyTagsOf(protection, base) : undefined;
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
    durationMs: !live && isMedia && segment === newest ? lengthOf(segment, laneIds) : segment.durationMs,
    isDiscontinuous: opensPeriod(segment),
    isGap: isGap(segment),
    initUri: isFmp4 && isMedia ? initUri(segment) : undefined,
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
    hasInitSegments: isFmp4 && isMedia,
    isEncrypted: keyTags !== undefined,
    skipped: offersDelta(reel, base) ? skipped : undefined,
    lowLatency: hasParts
      ? {
          partTargetMs: live.partMs,
          openParts: partsOf(live.nextSequence, live.openParts),
          nextPartUri: fileName({ ...base, number: live.nextSequence, part: live.openParts.length }),
          reports: reportsFor(others, member, base),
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
function reportsFor({ programme, captions }: Others, own: Member, base: SegmentedFile): LowLatency['reports'] {
  const subtitles = subtitlesOf(programme, captions);
  return programme.flatMap((member) => {
    const { sequence, part } = newestPart(member.reel);
    const isOther = (id: string): boolean => member !== own || id !== (base.subtitles ?? base.laneIds?.[0]);
    const uris = [
      ...member.reel.lanes.filter(({ id }) => isOther(id)).map(({ id }) => chunklistUri(member, base, 'fmp4', [id])),
      ...subtitles
        .filter((each) => each.member === member && isOther(each.id))
        .map((each) => subtitlesUri(each, base, 'fmp4')),
    ];
    return uris.map((uri) => ({ uri, sequence: sequence + (member.offsets?.sequence ?? 0), part }));
  });
}
