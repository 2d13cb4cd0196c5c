import { randomInt } from 'node:crypto';
import type { SegmentedProtocol } from '#libs/contract/snapshot';
import { type Choice, readChoice } from './choice.js';
import type { Container } from './containers.js';
import { VIEWER_SLOT } from './template.js';

/**
 * The last part of a segmented format's URL. It holds all that tells one file from another, because a CDN may drop the query.
 * The kinds, `_w`, `_b` and `_ao` are Wowza's, so that saved links work.
 */
export interface SegmentedFile {
  readonly kind: 'playlist' | 'chunklist' | 'manifest' | 'init' | 'media' | 'key' | 'licence';
  readonly protocol: SegmentedProtocol;
  readonly choice: Choice;
  readonly viewerId?: string;
  readonly container?: Container;
  /** A rendition of an adaptive set: by its place in the SMIL, or by its bitrate there. */
  readonly member?: number;
  readonly bitrate?: number;
  /** In Smooth and HDS: the rendition whose clock the set keeps. */
  readonly guide?: number;
  readonly laneIds?: readonly string[];
  /** In place of lanes: the id of a subtitle rendition. Its container is that of the media whose clock it keeps. */
  readonly subtitles?: string;
  /** Changes when the file behind the URL does. */
  readonly edition?: string;
  readonly period?: number;
  /** A segment's sequence in HLS, its number in HDS, and its time in DASH and Smooth. A key's period. */
  readonly number?: number | '$Time$';
  readonly part?: number;
  /** In Smooth: whether only the fragment's header is wanted. */
  readonly isInfo?: boolean;
}

type Tokens = Omit<SegmentedFile, 'kind' | 'protocol' | 'container' | 'number' | 'part' | 'isInfo'>;

/** What follows a name's kind, as a pattern. */
export const TOKENS = [
  /(?:_w(?<viewer>\d{1,20}(?:_tk[\da-f]{1,2200})?))?(?:[_-]b(?<bitrate>\d{1,12}))?(?:_r(?<member>\d{1,3}))?(?:_g(?<guide>\d{1,3}))?/,
  /(?<dvr>_DVR)?(?:_pt(?<time>\d{1,14}))?/,
  /(?:_vi(?<video>\d{1,2}|-1))?(?:_ps(?<start>\d{1,12}))?(?:_pd(?<duration>[1-9]\d{0,11}))?(?<audioOnly>_ao)?/,
  /(?:_cf(?<captionFile>(?:[\da-f]{2}){1,1024}))?/,
  /(?:_ct(?<lanes>v\d{1,2}(?:a\d{1,2})?|a\d{1,2})|_sl(?<subtitles>[A-Za-z\d-]{2,40}))?(?:_sf(?<format>ts|m4s))?(?:_e(?<edition>[\da-f]{12}))?/,
]
  .map(({ source }) => source)
  .join('');
const NAME = new RegExp(
  [
    /^(?<kind>playlist|chunklist|manifest|init|media|key|licence)/.source,
    TOKENS,
    /(?:_p(?<period>\d{1,15}))?(?:_(?<number>\d{1,15})(?:\.(?<part>\d{1,4}))?)?(?<ending>\.m3u8(?:key)?|\.mpd|_mpd\.json|\.ts|\.vtt|(?:_mpd)?\.m4s)$/
      .source,
  ].join(''),
);
const ENDINGS = {
  playlist: /m3u8$/,
  chunklist: /m3u8$/,
  manifest: /mpd$/,
  init: /m4s/,
  media: /ts|m4s|vtt/,
  key: /key/,
  licence: /json/,
};
const FIXED_ENDINGS: Partial<Record<SegmentedFile['kind'], string>> = {
  playlist: '.m3u8',
  chunklist: '.m3u8',
  manifest: '.mpd',
  key: '.m3u8key',
  licence: '_mpd.json',
};

/** For the `_w` of a new viewer's URLs. */
export function newViewerNumber(): string {
  return String(randomInt(1, 2 ** 47));
}

/** Whether it is what a player starts with. */
export function isEntryFile(kind: SegmentedFile['kind']): boolean {
  return kind === 'playlist' || kind === 'manifest';
}

export function isManifest(kind: SegmentedFile['kind']): boolean {
  return isEntryFile(kind) || kind === 'chunklist';
}

export function parseFileName(name: string, query: URLSearchParams): SegmentedFile | undefined {
  const found: Partial<Record<string, string>> = NAME.exec(name)?.groups ?? {};
  const { kind, ending = '' } = found as { kind?: SegmentedFile['kind']; ending?: string };
  if (!kind || !ENDINGS[kind].test(ending)) return undefined;
  if ((kind === 'media' || kind === 'key') !== (found.number !== undefined)) return undefined;
  const isWebVtt = kind === 'media' && found.subtitles !== undefined && !ending.includes('mpd');
  if (isWebVtt !== (ending === '.vtt')) return undefined;
  const format = found.format ?? /ts$|m4s$/.exec(ending)?.[0];
  return {
    ...readTokens(found, query, isManifest(kind)),
    kind,
    protocol: ending.includes('mpd') ? 'dash' : 'hls',
    container: format === undefined ? undefined : format === 'ts' ? 'ts' : 'fmp4',
    number: numberOf(found.number),
    part: numberOf(found.part),
  };
}

/** @param found the groups that `TOKENS` matched. */
export function readTokens(
  found: Partial<Record<string, string>>,
  query: URLSearchParams,
  readsQuery: boolean,
): Tokens {
  const asked = readsQuery ? readChoice(query) : {};
  return {
    choice: {
      ...asked,
      ...(found.dvr && { isDvr: true }),
      ...(found.time && { startAtMs: Number(found.time) }),
      ...(found.video && { videoIndex: Number(found.video) }),
      ...(found.start && { startMs: Number(found.start) }),
      ...(found.duration && { durationMs: Number(found.duration) }),
      ...(found.captionFile && { captionFile: Buffer.from(found.captionFile, 'hex').toString() }),
      ...(found.audioOnly && { isAudioOnly: true }),
    },
    // Wowza 3 has the id in the query.
    viewerId: found.viewer ?? /^\d{1,20}$/.exec(query.get('wowzasessionid') ?? '')?.[0],
    member: numberOf(found.member),
    guide: numberOf(found.guide),
    bitrate: numberOf(found.bitrate),
    laneIds: found.lanes?.match(/[av]\d+/g) ?? undefined,
    subtitles: found.subtitles,
    edition: found.edition,
    period: numberOf(found.period),
  };
}

function numberOf(text: string | undefined): number | undefined {
  return text === undefined ? undefined : Number(text);
}

export function fileName(file: SegmentedFile): string {
  const { kind, protocol, container, subtitles, part } = file;
  const isWebVtt = subtitles !== undefined && protocol === 'hls';
  const segmentEnding = protocol === 'dash' ? '_mpd.m4s' : isWebVtt ? '.vtt' : container === 'fmp4' ? '.m4s' : '.ts';
  return [
    kind,
    tokensOf(file, (kind === 'chunklist' || isWebVtt) && container === 'fmp4' ? 'm4s' : undefined),
    token('p', file.period),
    token('', file.number),
    part === undefined ? '' : `.${part}`,
    FIXED_ENDINGS[kind] ?? segmentEnding,
  ].join('');
}

/** With a slot for the viewer's id. Of the choice it keeps what decides where segments are cut, and which captions: lanes tell the rest. */
export function tokensOf(file: Tokens, format?: string): string {
  const { choice } = file;
  return [
    VIEWER_SLOT,
    token('r', file.member),
    token('g', file.guide),
    token('DVR', choice.isDvr ? '' : undefined),
    token('pt', choice.startAtMs),
    token('vi', choice.videoIndex),
    token('ps', choice.startMs),
    token('pd', choice.durationMs),
    token('cf', choice.captionFile ? Buffer.from(choice.captionFile).toString('hex') : undefined),
    token('ct', file.laneIds?.join('')),
    token('sl', file.subtitles),
    token('sf', format),
    token('e', file.edition),
  ].join('');
}

function token(mark: string, value: string | number | undefined): string {
  return value === undefined ? '' : `_${mark}${value}`;
}
