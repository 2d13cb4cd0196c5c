import type { MediaTrack } from '#libs/media/track';

export interface Variant {
  readonly uri: string;
  readonly tracks: readonly MediaTrack[];
  readonly peakBitsPerSecond: number;
  readonly averageBitsPerSecond: number;
}

export interface PlaylistSegment {
  readonly uri: string;
  readonly durationMs: number;
  readonly isDiscontinuous: boolean;
}

export interface MediaPlaylist {
  readonly targetDurationSeconds: number;
  readonly mediaSequence: number;
  readonly discontinuitySequence: number;
  /** Where players should start, from the beginning of the playlist. Left out, they choose. */
  readonly startOffsetMs?: number;
  readonly segments: readonly PlaylistSegment[];
  readonly hasEnded: boolean;
}

/** Version 3 allows durations with a fraction. */
const OPENING = ['#EXTM3U', '#EXT-X-VERSION:3'];

/** RFC 8216, 4.3.4.2. */
export function writeMasterPlaylist(variants: readonly Variant[]): string {
  return text([...OPENING, ...variants.flatMap((variant) => [streamInf(variant), variant.uri])]);
}

/** RFC 8216, 4.3.2 and 4.3.3. */
export function writeMediaPlaylist(playlist: MediaPlaylist): string {
  const { startOffsetMs } = playlist;
  return text([
    ...OPENING,
    `#EXT-X-TARGETDURATION:${playlist.targetDurationSeconds}`,
    `#EXT-X-MEDIA-SEQUENCE:${playlist.mediaSequence}`,
    `#EXT-X-DISCONTINUITY-SEQUENCE:${playlist.discontinuitySequence}`,
    ...(startOffsetMs === undefined ? [] : [`#EXT-X-START:TIME-OFFSET=${seconds(startOffsetMs)}`]),
    ...playlist.segments.flatMap((segment) => [
      ...(segment.isDiscontinuous ? ['#EXT-X-DISCONTINUITY'] : []),
      `#EXTINF:${seconds(segment.durationMs)},`,
      segment.uri,
    ]),
    ...(playlist.hasEnded ? ['#EXT-X-ENDLIST'] : []),
  ]);
}

function streamInf({ tracks, peakBitsPerSecond, averageBitsPerSecond }: Variant): string {
  const codecs = new Set(tracks.flatMap((track) => track.codecString ?? []));
  const video = tracks.findLast((track) => track.kind === 'video');
  const attributes = [
    `BANDWIDTH=${Math.ceil(peakBitsPerSecond)}`,
    `AVERAGE-BANDWIDTH=${Math.ceil(averageBitsPerSecond)}`,
    `CODECS="${[...codecs].join()}"`,
    ...(video?.width && video.height ? [`RESOLUTION=${video.width}x${video.height}`] : []),
  ];
  return `#EXT-X-STREAM-INF:${attributes.join()}`;
}

function seconds(ms: number): string {
  return (ms / 1000).toFixed(3);
}

function text(lines: string[]): string {
  return `${lines.join('\n')}\n`;
}
