import type { ApplicationConfig } from '#libs/contract/snapshot';
import { type AudioRendition, type Variant, writeMasterPlaylist } from '#libs/formats/hls/playlists';
import type { MediaTrack } from '#libs/media/track';
import { closedCaptionsOf, type Subtitles, subtitlesOf } from '../captions/offer.js';
import { bandwidthOf } from '../segments/bandwidth.js';
import { carries, type Container } from '../segments/containers.js';
import { fileName, type SegmentedFile } from '../segments/file-names.js';
import { type Member, type Programme, select } from '../segments/programme.js';
import { byPeriod, type Lane, type Reel } from '../segments/reel.js';

export function masterPlaylist(
  programme: Programme,
  file: SegmentedFile,
  { properties, captions }: ApplicationConfig,
): string {
  const { hlsContainer } = properties;
  const needsFmp4 = programme.some(({ protection }) => protection?.fitsTs === false);
  const container = needsFmp4
    ? 'fmp4'
    : (file.container ?? (hlsContainer === 'auto' ? bestContainer(programme) : hlsContainer));
  const entries = programme.flatMap((member) => entriesOf(member, file, container));
  const hasPictures = ({ tracks }: Variant): boolean => tracks.some(({ kind }) => kind === 'video');
  const channels = entries.some(({ variant }) => hasPictures(variant)) ? closedCaptionsOf(programme, captions) : [];
  const texts = [
    ...subtitlesOf(programme, captions).map((each) => ({ ...each, uri: subtitlesUri(each, file, container) })),
    ...channels.map((each) => ({ ...each, channel: `CC${each.channel}` })),
  ];
  return writeMasterPlaylist(
    entries.map(({ variant }) => ({ ...variant, hasClosedCaptions: channels.length > 0 && hasPictures(variant) })),
    entries.flatMap(({ audio }) => audio),
    programme[0].protection?.key.drm?.flatMap(({ masterTags }) => masterTags) ?? [],
    texts,
  );
}

/**
 * MPEG-TS plays nearly everywhere, and is the only one that Chromium plays MP3 from. But Apple's players want HEVC in
 * fMP4, MPEG-TS has no way to turn a picture, and hls.js stalls in it where a file's sound ends early.
 */
function bestContainer(programme: Programme): Container {
  const tracks = programme.flatMap(({ reel }) => reel.lanes.map(({ track }) => track));
  if (tracks.some((track) => track.codec === 'hevc' || !carries('ts', track))) return 'fmp4';
  if (tracks.some(({ codec }) => codec === 'mp3')) return 'ts';
  const isTurned = tracks.some((track) => track.kind === 'video' && track.matrix && track.matrix.readInt32BE() <= 0);
  const endsEarly = programme.some(
    ({ reel }) =>
      !reel.live && reel.lanes.some(({ id }) => reel.segments.length > 1 && !reel.segments.at(-2)?.span(id)),
  );
  return isTurned || endsEarly || programme[0].reel.live?.partMs ? 'fmp4' : 'ts';
}

export function chunklistUri(
  member: Member,
  { choice }: SegmentedFile,
  container: Container,
  laneIds?: readonly string[],
): string {
  return fileName({ kind: 'chunklist', protocol: 'hls', choice, container, member: member.number, laneIds });
}

export function subtitlesUri({ id, member }: Subtitles, { choice }: SegmentedFile, container: Container): string {
  return fileName({ kind: 'chunklist', protocol: 'hls', choice, container, member: member.number, subtitles: id });
}

/** A variant for each codec of sound, so that a player that lacks one codec still finds a variant that it can play. */
function entriesOf(
  member: Member,
  file: SegmentedFile,
  container: Container,
): { variant: Variant; audio: AudioRendition[] }[] {
  const { reel, number, declaredBitsPerSecond = 0 } = member;
  const { video, audio } = select(member, container);
  const codecs = [...new Set(audio.map(({ track }) => track.codec))];
  const groups = codecs.length === 0 ? [[]] : codecs.map((codec) => audio.filter(({ track }) => track.codec === codec));

  return groups.map((group, at) => {
    // CMAF has one track to a file.
    const own = [video, group[0]].filter((lane) => lane !== undefined).slice(0, container === 'ts' ? 2 : 1);
    const ownIds = own.map(({ id }) => id);
    const others = group.filter((lane) => !own.includes(lane));
    const groupId = others.length > 0 || audio.length > 1 ? `${codecs[at] ?? ''}${number ?? ''}` : undefined;
    const rates = [bandwidthOf(reel, container, ownIds), ...others.map(({ id }) => bandwidthOf(reel, container, [id]))];
    const total = (figure: 'peak' | 'average'): number => {
      const [main = 0, ...added] = rates.map((rate) => rate[figure]);
      return main + Math.max(0, ...added);
    };
    const isPlain = container === 'ts' && at === 0 && file.choice.audioIndex === undefined && !file.choice.isAudioOnly;
    const variant = {
      uri: chunklistUri(member, file, container, isPlain ? undefined : ownIds),
      tracks: [...own, ...others].flatMap(({ id }) => formatsOf(reel, id)),
      audioGroup: groupId,
      peakBitsPerSecond: Math.max(total('peak'), declaredBitsPerSecond),
      averageBitsPerSecond: total('average'),
    };
    const rendition = (lane: Lane, place: number): AudioRendition => ({
      group: groupId ?? '',
      name: nameOf(lane, audio),
      language: member.language ?? lane.language,
      channels: lane.track.kind === 'audio' ? lane.track.channels : undefined,
      isDefault: place === 0,
      uri: own.includes(lane) ? undefined : chunklistUri(member, file, container, [lane.id]),
    });
    return { variant, audio: groupId === undefined ? [] : group.map(rendition) };
  });
}

/** Every format that a lane has in the listed segments. */
function formatsOf(reel: Reel, laneId: string): MediaTrack[] {
  return [...byPeriod(reel).keys()].flatMap(({ tracks }) => tracks.get(laneId) ?? []);
}

function nameOf({ id, language }: Lane, all: readonly Lane[]): string {
  const isAlone = all.filter((lane) => lane.language === language).length === 1;
  return language !== undefined && isAlone ? language : `${language ?? 'Audio'} ${Number(id.slice(1)) + 1}`;
}
