import type { MediaTrack } from '#libs/media/track';

export interface Variant {
  readonly uri: string;
  /** Its own, and those of its audio group. */
  readonly tracks: readonly MediaTrack[];
  readonly audioGroup?: string;
  /** Whether its pictures carry the playlist's closed captions. */
  readonly hasClosedCaptions?: boolean;
  readonly peakBitsPerSecond: number;
  readonly averageBitsPerSecond: number;
}

export interface AudioRendition {
  readonly group: string;
  /** Unique in its group. */
  readonly name: string;
  readonly language?: string;
  readonly channels?: number;
  readonly isDefault: boolean;
  /** Undefined for the sound that is in the variant's own segments. */
  readonly uri?: string;
}

/** Subtitles have a playlist, and closed captions a channel in the pictures, such as `CC1`. */
export type TextRendition = {
  /** Unique among those of its kind. */
  readonly name: string;
  readonly language?: string;
} & ({ readonly uri: string } | { readonly channel: string });

export interface PlaylistPart {
  readonly uri: string;
  readonly durationMs: number;
  readonly isIndependent: boolean;
  readonly isGap: boolean;
}

export interface PlaylistSegment {
  readonly uri: string;
  readonly durationMs: number;
  readonly isDiscontinuous: boolean;
  /** It has no media. */
  readonly isGap: boolean;
  readonly initUri?: string;
  /** Its EXT-X-KEY lines. */
  readonly keys?: string;
  readonly wallClockMs?: number;
  readonly parts: readonly PlaylistPart[];
}

export interface LowLatency {
  readonly partTargetMs: number;
  /** Of the segment that is being made. */
  readonly openParts: readonly PlaylistPart[];
  readonly nextPartUri: string;
  readonly reports: readonly { readonly uri: string; readonly sequence: number; readonly part: number }[];
}

export interface MediaPlaylist {
  readonly targetDurationSeconds: number;
  readonly mediaSequence: number;
  readonly discontinuitySequence: number;
  /** Where players should start, from the beginning of the playlist. Left out, they choose. */
  readonly start?: { readonly offsetMs: number; readonly isPrecise: boolean };
  readonly hasInitSegments: boolean;
  readonly isEncrypted: boolean;
  /** For a playlist that offers delta updates: how many of its segments this one leaves out. */
  readonly skipped?: number;
  readonly state: 'live' | 'ended' | 'onDemand';
  readonly lowLatency?: LowLatency;
}

type Attributes = Readonly<Record<string, string | number | false | undefined>>;

/** draft-pantos-hls-rfc8216bis, 4.4.3.8: players stay this many parts from the end. */
const HOLD_BACK_PARTS = 3;
/** 4.4.3.8: a delta update keeps this many target durations at the end. */
export const SKIP_TARGETS = 6;

const [SUBTITLE_GROUP, CAPTION_GROUP] = ['subtitles', 'captions'];

/** RFC 8216, 4.3.4. */
export function writeMasterPlaylist(
  variants: readonly Variant[],
  audio: readonly AudioRendition[],
  sessionKeys: readonly string[],
  texts: readonly TextRendition[] = [],
): string {
  const hasSubtitles = texts.some((each) => 'uri' in each);
  return text([
    ...opening(sessionKeys.length > 0 ? 5 : audio.length + texts.length > 0 ? 4 : 3),
    ...sessionKeys,
    ...audio.map(media),
    ...texts.map(textMedia),
    ...variants.flatMap((variant) => [streamInf(variant, hasSubtitles), variant.uri]),
  ]);
}

/** What stands before and after the segments: RFC 8216, 4.3.3. Version 3 allows durations with a fraction, 5 SAMPLE-AES, 6 EXT-X-MAP, and 9 EXT-X-SKIP. */
export function writeMediaPlaylist(playlist: MediaPlaylist): { head: string; tail: string } {
  const { start, skipped, state, lowLatency } = playlist;
  const head = text([
    ...opening(skipped ? 9 : playlist.hasInitSegments ? 6 : playlist.isEncrypted ? 5 : 3),
    `#EXT-X-TARGETDURATION:${playlist.targetDurationSeconds}`,
    `#EXT-X-MEDIA-SEQUENCE:${playlist.mediaSequence}`,
    state === 'onDemand'
      ? '#EXT-X-PLAYLIST-TYPE:VOD'
      : `#EXT-X-DISCONTINUITY-SEQUENCE:${playlist.discontinuitySequence}`,
    ...(lowLatency ? lowLatencyOpening(lowLatency) : []),
    skipped !== undefined && tag('SERVER-CONTROL', { 'CAN-SKIP-UNTIL': SKIP_TARGETS * playlist.targetDurationSeconds }),
    start && tag('START', { 'TIME-OFFSET': seconds(start.offsetMs), PRECISE: start.isPrecise && 'YES' }),
    !!skipped && tag('SKIP', { 'SKIPPED-SEGMENTS': skipped }),
  ]);
  return {
    head,
    tail: state !== 'live' ? text(['#EXT-X-ENDLIST']) : lowLatency ? text(lowLatencyEnd(lowLatency)) : '',
  };
}

/** 4.3.2. @param previous the one before the first, unless that opens the playlist. */
export function writeSegments(segments: readonly PlaylistSegment[], previous?: PlaylistSegment): string {
  return segments.map((segment, at) => segmentLines(segment, segments[at - 1] ?? previous)).join('');
}

/** 4.3.2.4. */
export function keyTag(method: 'AES-128' | 'SAMPLE-AES' | 'SAMPLE-AES-CTR', uri: string, iv: Buffer): string {
  return tag('KEY', { METHOD: method, URI: quoted(uri), IV: method !== 'SAMPLE-AES-CTR' && `0x${iv.toString('hex')}` });
}

function opening(version: number): string[] {
  return ['#EXTM3U', `#EXT-X-VERSION:${version}`];
}

function segmentLines(segment: PlaylistSegment, previous: PlaylistSegment | undefined): string {
  const { initUri, keys, wallClockMs, isDiscontinuous } = segment;
  const hasMap = initUri !== undefined && initUri !== previous?.initUri;
  const opensRun = !previous || isDiscontinuous;
  return text([
    isDiscontinuous && '#EXT-X-DISCONTINUITY',
    // AES-128 would apply to the init segment too, which is clear.
    hasMap && previous?.keys?.includes('METHOD=AES-128') && tag('KEY', { METHOD: 'NONE' }),
    hasMap && tag('MAP', { URI: quoted(initUri) }),
    (hasMap || keys !== previous?.keys) && keys,
    opensRun && wallClockMs !== undefined && `#EXT-X-PROGRAM-DATE-TIME:${new Date(wallClockMs).toISOString()}`,
    ...segment.parts.map(part),
    segment.isGap && '#EXT-X-GAP',
    `#EXTINF:${seconds(segment.durationMs)},`,
    segment.uri,
  ]);
}

function lowLatencyOpening({ partTargetMs }: LowLatency): string[] {
  return [
    tag('SERVER-CONTROL', { 'CAN-BLOCK-RELOAD': 'YES', 'PART-HOLD-BACK': seconds(HOLD_BACK_PARTS * partTargetMs) }),
    tag('PART-INF', { 'PART-TARGET': seconds(partTargetMs) }),
  ];
}

function lowLatencyEnd({ openParts, nextPartUri, reports }: LowLatency): string[] {
  return [
    ...openParts.map(part),
    tag('PRELOAD-HINT', { TYPE: 'PART', URI: quoted(nextPartUri) }),
    ...reports.map((report) =>
      tag('RENDITION-REPORT', { URI: quoted(report.uri), 'LAST-MSN': report.sequence, 'LAST-PART': report.part }),
    ),
  ];
}

function part({ uri, durationMs, isIndependent, isGap }: PlaylistPart): string {
  return tag('PART', {
    DURATION: seconds(durationMs),
    URI: quoted(uri),
    INDEPENDENT: isIndependent && 'YES',
    GAP: isGap && 'YES',
  });
}

function media({ group, name, language, channels, isDefault, uri }: AudioRendition): string {
  return tag('MEDIA', {
    TYPE: 'AUDIO',
    'GROUP-ID': quoted(group),
    NAME: quoted(name),
    LANGUAGE: quoted(language),
    DEFAULT: isDefault ? 'YES' : 'NO',
    AUTOSELECT: 'YES',
    CHANNELS: quoted(channels?.toString()),
    URI: quoted(uri),
  });
}

/** None is the default: a viewer turns captions on, or has told the device to. */
function textMedia(rendition: TextRendition): string {
  const isSubtitles = 'uri' in rendition;
  return tag('MEDIA', {
    TYPE: isSubtitles ? 'SUBTITLES' : 'CLOSED-CAPTIONS',
    'GROUP-ID': quoted(isSubtitles ? SUBTITLE_GROUP : CAPTION_GROUP),
    NAME: quoted(rendition.name),
    LANGUAGE: quoted(rendition.language),
    DEFAULT: 'NO',
    AUTOSELECT: 'YES',
    ...(isSubtitles ? { URI: quoted(rendition.uri) } : { 'INSTREAM-ID': quoted(rendition.channel) }),
  });
}

function streamInf(variant: Variant, hasSubtitles: boolean): string {
  const { tracks, audioGroup, hasClosedCaptions, peakBitsPerSecond, averageBitsPerSecond } = variant;
  const codecs = new Set(tracks.flatMap((track) => track.codecString ?? []));
  const video = tracks.findLast((track) => track.kind === 'video');
  return tag('STREAM-INF', {
    BANDWIDTH: Math.ceil(peakBitsPerSecond),
    'AVERAGE-BANDWIDTH': Math.ceil(averageBitsPerSecond),
    CODECS: quoted([...codecs].join()),
    RESOLUTION: video?.width && video.height ? `${video.width}x${video.height}` : undefined,
    AUDIO: quoted(audioGroup),
    SUBTITLES: hasSubtitles && quoted(SUBTITLE_GROUP),
    'CLOSED-CAPTIONS': hasClosedCaptions && quoted(CAPTION_GROUP),
  });
}

/** 4.2. */
function tag(name: string, attributes: Attributes): string {
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined && value !== false);
  return `#EXT-X-${name}:${given.map(([key, value]) => `${key}=${String(value)}`).join()}`;
}

/** A quoted string has no way to hold a quote or a line's end. */
function quoted(value: string | undefined): string | undefined {
  return value === undefined ? undefined : `"${value.replace(/["\p{Cc}]/gu, ' ')}"`;
}

function seconds(ms: number): string {
  return (ms / 1000).toFixed(3);
}

function text(lines: (string | false | undefined)[]): string {
  return `${lines.filter(Boolean).join('\n')}\n`;
}
