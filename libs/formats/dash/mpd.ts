import { uuidOf } from '#libs/codecs/bytes';
import type { MediaTrack } from '#libs/media/track';
import { element, xmlDocument, xmlText } from '../xml.js';

export interface SegmentTemplate {
  readonly timescale: number;
  /** The media time at which the period starts. */
  readonly presentationTimeOffset: number;
  readonly initUri: string;
  /** With `$Time$` in it. */
  readonly mediaUri: string;
  /** What `writeTimeline` gave, for one run of segments after another. */
  readonly timeline: readonly string[];
}

export interface Representation extends SegmentTemplate {
  readonly id: string;
  readonly track: MediaTrack;
  readonly bitsPerSecond: number;
  /** Of its newest segments, which tell whether it is aligned with others. */
  readonly lastStarts: readonly number[];
}

export interface ContentProtection {
  readonly scheme: string;
  readonly keyId: Buffer;
  /** Where a ClearKey licence is to be had. */
  readonly licenceUrl: string | undefined;
  /** Each DRM system's id, and what stands in its element: well-formed XML. */
  readonly systems: readonly { readonly systemId: string; readonly xml: string }[];
}

const CLEAR_KEY = 'e2719d58-a985-b3c9-781a-b030af78d30e';
const PROTECTION_NAMESPACES = {
  'xmlns:cenc': 'urn:mpeg:cenc:2013',
  'xmlns:dashif': 'https://dashif.org/CPS',
  'xmlns:mspr': 'urn:microsoft:playready',
};

/** Representations that a player may switch between. */
export interface AdaptationSet {
  readonly language?: string;
  /** Undefined where there is no other set of its kind. */
  readonly role?: 'main' | 'alternate';
  readonly protection?: ContentProtection;
  /** The CEA-608 channels in its pictures, such as `CC1`, with their languages in ISO 639-2. */
  readonly closedCaptions?: readonly { readonly channel: string; readonly language: string }[];
  /** That of the `emsg` boxes in its segments. */
  readonly eventScheme?: string;
  readonly representations: readonly [Representation, ...Representation[]];
}

/** WebVTT in MP4. */
export interface TextSet extends SegmentTemplate {
  readonly id: string;
  readonly language?: string;
  readonly label: string;
}

export interface MpdPeriod {
  readonly id: number;
  readonly startMs: number;
  /** Undefined while it grows. */
  readonly durationMs?: number;
  readonly sets: readonly AdaptationSet[];
  readonly texts: readonly TextSet[];
}

export interface Mpd {
  readonly periods: readonly MpdPeriod[];
  readonly longestSegmentMs: number;
  /** For a presentation that is still growing. Times are on the wall clock. */
  readonly live?: {
    readonly availabilityStartMs: number;
    readonly publishedAtMs: number;
    readonly nowMs: number;
    readonly windowMs: number;
    /** Where to ask for the next version. */
    readonly location?: string;
  };
}

/** Players stay this many segments behind the newest. */
const DELAY_SEGMENTS = 3;
/** Ample for speech, with the boxes around it. */
const TEXT_BITS_PER_SECOND = 2000;
const ROLE_SCHEME = 'urn:mpeg:dash:role:2011';

/** ISO/IEC 23009-1, 5.3.1, in the ISO base media live profile, which serves on demand too. */
export function writeMpd({ periods, longestSegmentMs, live }: Mpd): string {
  const last = periods.at(-1);
  const timing = live
    ? {
        type: 'dynamic',
        availabilityStartTime: dateTime(live.availabilityStartMs),
        publishTime: dateTime(live.publishedAtMs),
        minimumUpdatePeriod: duration(longestSegmentMs / 2),
        timeShiftBufferDepth: duration(live.windowMs),
        suggestedPresentationDelay: duration(DELAY_SEGMENTS * longestSegmentMs),
      }
    : { type: 'static', mediaPresentationDuration: duration((last?.startMs ?? 0) + (last?.durationMs ?? 0)) };
  return xmlDocument(
    element(
      'MPD',
      {
        xmlns: 'urn:mpeg:dash:schema:mpd:2011',
        ...(last?.sets.some(({ protection }) => protection) && PROTECTION_NAMESPACES),
        profiles: 'urn:mpeg:dash:profile:isoff-live:2011',
        ...timing,
        minBufferTime: duration(longestSegmentMs),
      },
      ...(live?.location === undefined ? [] : [element('Location', {}, xmlText(live.location))]),
      ...periods.map(period),
      ...(live ? [descriptor('UTCTiming', 'urn:mpeg:dash:utc:direct:2014', dateTime(live.nowMs))] : []),
    ),
  );
}

/** 5.3.2. */
function period({ id, startMs, durationMs, sets, texts }: MpdPeriod): string {
  const attributes = {
    id,
    start: duration(startMs),
    duration: durationMs === undefined ? undefined : duration(durationMs),
  };
  return element(
    'Period',
    attributes,
    ...sets.map(adaptationSet),
    ...texts.map((text, at) => textSet(text, sets.length + at)),
  );
}

/** 5.3.3. */
function adaptationSet(set: AdaptationSet, id: number): string {
  const { language, role, protection, closedCaptions = [], eventScheme, representations } = set;
  const channels = closedCaptions.map((each) => `${each.channel}=${each.language}`).join(';');
  const [{ track, lastStarts, timescale }] = representations;
  // Within a frame, as renditions with and without B-frames differ by their encoders' delay.
  const isAligned = representations.every(
    (other) =>
      other.lastStarts.length === lastStarts.length &&
      other.lastStarts.every(
        (start, at) => Math.abs(start / other.timescale - (lastStarts[at] ?? 0) / timescale) < 0.1,
      ),
  );
  return element(
    'AdaptationSet',
    { id, contentType: track.kind, mimeType: `${track.kind}/mp4`, lang: language, segmentAlignment: isAligned },
    ...(protection ? contentProtection(protection) : []),
    ...(eventScheme ? [element('InbandEventStream', { schemeIdUri: eventScheme })] : []),
    // SCTE 214-1, 7.2.
    ...(channels ? [descriptor('Accessibility', 'urn:scte:dash:cc:cea-608:2015', channels)] : []),
    ...(role ? [descriptor('Role', ROLE_SCHEME, role)] : []),
    ...representations.map(representation),
  );
}

function textSet(text: TextSet, id: number): string {
  return element(
    'AdaptationSet',
    { id, contentType: 'text', mimeType: 'application/mp4', lang: text.language, segmentAlignment: true },
    element('Label', {}, xmlText(text.label)),
    descriptor('Role', ROLE_SCHEME, 'subtitle'),
    element('Representation', { id: text.id, bandwidth: TEXT_BITS_PER_SECOND, codecs: 'wvtt' }, segmentTemplate(text)),
  );
}

/** 5.8.5.2, and ISO/IEC 23001-7, 11.2. */
function contentProtection({ scheme, keyId, licenceUrl, systems }: ContentProtection): string[] {
  const system = (id: string, xml: string, value?: string): string =>
    element('ContentProtection', { schemeIdUri: `urn:uuid:${id}`, value }, xml);
  const common = { schemeIdUri: 'urn:mpeg:dash:mp4protection:2011', value: scheme, 'cenc:default_KID': uuidOf(keyId) };
  return [
    element('ContentProtection', common),
    ...(licenceUrl === undefined
      ? []
      : [system(CLEAR_KEY, element('dashif:Laurl', {}, xmlText(licenceUrl)), 'ClearKey1.0')]),
    ...systems.map(({ systemId, xml }) => system(systemId, xml)),
  ];
}

/** 5.3.5. */
function representation({ id, track, bitsPerSecond, ...template }: Representation): string {
  const shape =
    track.kind === 'video' ? { width: track.width, height: track.height } : { audioSamplingRate: track.sampleRate };
  const channelScheme = 'urn:mpeg:dash:23003:3:audio_channel_configuration:2011';
  return element(
    'Representation',
    { id, bandwidth: Math.ceil(bitsPerSecond), codecs: track.codecString, ...shape },
    ...(track.kind === 'audio' && track.channels
      ? [descriptor('AudioChannelConfiguration', channelScheme, track.channels)]
      : []),
    segmentTemplate(template),
  );
}

/** 5.3.9.4. */
function segmentTemplate({ timescale, presentationTimeOffset, initUri, mediaUri, timeline }: SegmentTemplate): string {
  return element(
    'SegmentTemplate',
    { timescale, presentationTimeOffset, initialization: initUri, media: mediaUri },
    element('SegmentTimeline', {}, ...timeline),
  );
}

/** 5.3.9.6: a run of equal segments is one entry, and a start is given only after a gap. */
export function writeTimeline(timeline: readonly { readonly start: number; readonly end: number }[]): string {
  const entries: { t?: number; d: number; r?: number }[] = [];
  for (const [at, { start, end }] of timeline.entries()) {
    const [last, follows] = [entries.at(-1), timeline[at - 1]?.end === start];
    if (last && follows && last.d === end - start) last.r = (last.r ?? 0) + 1;
    else entries.push({ t: follows ? undefined : start, d: end - start });
  }
  // Not through `element`: a day of sound has tens of thousands, and numbers need no escaping.
  return entries
    .map(({ t, d, r }) => `<S${t === undefined ? '' : ` t="${t}"`} d="${d}"${r ? ` r="${r}"` : ''}/>`)
    .join('\n');
}

function descriptor(name: string, schemeIdUri: string, value: string | number): string {
  return element(name, { schemeIdUri, value });
}

function duration(ms: number): string {
  return `PT${(ms / 1000).toFixed(3)}S`;
}

function dateTime(ms: number): string {
  return new Date(ms).toISOString();
}
