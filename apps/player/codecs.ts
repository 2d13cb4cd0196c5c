import { video } from './elements';
import type { Track } from './status';

const NAMES: Readonly<Record<string, string>> = { h264: 'H.264', hevc: 'HEVC (H.265)', ac3: 'AC-3', eac3: 'E-AC-3' };

/** iPhones have only the managed kind, and before iOS 17.1 neither. */
const { MediaSource: plain, ManagedMediaSource: managed } = window as Partial<
  Record<'MediaSource' | 'ManagedMediaSource', typeof MediaSource>
>;
export const mediaSource = plain ?? managed;

function isDecodable({ kind, codec, codecString }: Track): boolean {
  if (codecString === undefined) return true;
  const type = codec === 'mp3' ? 'audio/mpeg' : `${kind}/mp4; codecs="${codecString}"`;
  return mediaSource ? mediaSource.isTypeSupported(type) : video.canPlayType(type) !== '';
}

/** Says so if this browser can decode none of the tracks of a kind. */
export function codecProblem(tracks: readonly Track[], kind: Track['kind']): string | undefined {
  const offered = tracks.filter((track) => track.kind === kind);
  if (offered.length === 0 || offered.some(isDecodable)) return undefined;
  const names = new Set(offered.map(({ codec }) => NAMES[codec] ?? codec.toUpperCase()));
  return `This browser cannot decode its ${[...names].join(' or ')} ${kind}. Try another browser.`;
}
