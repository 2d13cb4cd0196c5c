import type { MediaTrack } from '#libs/media/track';
import { element, xmlDocument } from '../xml.js';
import { type FragmentTime, SMOOTH_TIMESCALE } from './fragment.js';
import { codecAttributes } from './quality-level.js';

export interface StreamIndex {
  readonly kind: MediaTrack['kind'];
  readonly name: string;
  readonly language?: string;
  /** With `{bitrate}` and `{start time}` in it. */
  readonly url: string;
  /** No two have the same rate. */
  readonly levels: readonly { readonly track: MediaTrack; readonly bitsPerSecond: number }[];
  readonly fragments: readonly FragmentTime[];
}

export interface SmoothManifest {
  readonly streams: readonly StreamIndex[];
  /** Undefined for a presentation that is whole. The window is Infinity where nothing ever leaves it. */
  readonly live?: { readonly windowMs: number; readonly lookahead: number };
}

/** Version 2.0 has no repeat counts, which the oldest players can't read. */
export function writeSmoothManifest({ streams, live }: SmoothManifest): string {
  const start = Math.min(...streams.map(({ fragments }) => fragments[0]?.start ?? Infinity));
  const end = Math.max(...streams.map(({ fragments }) => endOf(fragments.at(-1)) ?? 0));
  const attributes = {
    MajorVersion: 2,
    MinorVersion: 0,
    TimeScale: SMOOTH_TIMESCALE,
    Duration: live ? 0 : end - start,
    ...(live && {
      IsLive: 'TRUE',
      LookaheadCount: live.lookahead,
      // What IIS calls it, and so what some players look for.
      LookAheadFragmentCount: live.lookahead,
      DVRWindowLength: live.windowMs === Infinity ? 0 : Math.round((live.windowMs * SMOOTH_TIMESCALE) / 1000),
    }),
  };
  return xmlDocument(element('SmoothStreamingMedia', attributes, ...streams.map(streamIndex)));
}

function streamIndex({ kind, name, language, url, levels, fragments }: StreamIndex): string {
  const pictures = levels.flatMap(({ track }) => (track.kind === 'video' ? [track] : []));
  const [largest] = pictures.sort((a, b) => (b.width ?? 0) - (a.width ?? 0));
  const attributes = {
    Type: kind,
    Name: name,
    Language: language,
    Chunks: fragments.length,
    QualityLevels: levels.length,
    Url: url,
    MaxWidth: largest?.width,
    MaxHeight: largest?.height,
    DisplayWidth: largest?.width && Math.round(largest.width * (largest.pixelAspect ?? 1)),
    DisplayHeight: largest?.height,
  };
  return element(
    'StreamIndex',
    attributes,
    ...levels.map(({ track, bitsPerSecond }, Index) =>
      element('QualityLevel', { Index, Bitrate: bitsPerSecond, ...codecAttributes(track) }),
    ),
    fragments.map((fragment, at) => chunk(fragment, fragments[at - 1])).join('\n'),
  );
}

/** It says when it starts unless that is where the last one ended. */
function chunk({ start, duration }: FragmentTime, previous: FragmentTime | undefined): string {
  return start === endOf(previous) ? `<c d="${duration}"/>` : `<c t="${start}" d="${duration}"/>`;
}

function endOf(fragment: FragmentTime | undefined): number | undefined {
  return fragment && fragment.start + fragment.duration;
}
