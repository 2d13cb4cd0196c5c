import type { Allocate } from '#libs/codecs/bytes';
import { segmentEncrypter } from '#libs/formats/encryption/cbc';
import { encryptFrame, fitsSampleAes } from '#libs/formats/encryption/sample-aes';
import { writeFragment } from '#libs/formats/mp4/fragment-writer';
import { sampleEntry } from '#libs/formats/mp4/sample-entry-writer';
import { elementaryStreamOf } from '#libs/formats/mpegts/elementary-stream';
import { type PiecePlace, writeTransportStream } from '#libs/formats/mpegts/muxer';
import type { Frame } from '#libs/media/frame';
import { MAX_PREROLL_MS } from '#libs/media/stored/media-index';
import type { MediaTrack } from '#libs/media/track';
import { type ContentKey, sampleKeyOf } from '../encryption/content-key.js';
import type { Period, Span } from './reel.js';

export type Container = 'ts' | 'fmp4';

/** Added to every time in fMP4. It is the same for all, so that the renditions of a set share their clock. */
export const FMP4_ORIGIN_MS = MAX_PREROLL_MS;

/** Some frames, and all that it takes to write them. */
export interface Piece extends Omit<PiecePlace, 'tableVersion'> {
  readonly period: Period;
  readonly frames: readonly Frame[];
  readonly startMs: number;
  readonly endMs: number;
}

export function carries(container: Container, track: MediaTrack): boolean {
  return (container === 'ts' ? elementaryStreamOf(track) : sampleEntry(track)) !== undefined;
}

/** How a stretch is to be written. */
export interface Packing {
  readonly container: Container;
  /** At most one of each kind, and for fMP4 one in all. */
  readonly laneIds: readonly string[];
  readonly key?: ContentKey;
}

/** Equal for two packings exactly when they give the same bytes. */
export function packingName({ container, laneIds, key }: Packing): string {
  return `${container} ${laneIds.join()} ${key?.fingerprint ?? ''}`;
}

export function pack(packing: Packing, piece: Piece, allocate?: Allocate): Buffer {
  const { container, laneIds, key } = packing;
  if (key?.scheme === 'aes-128') return segmentEncrypter(key)(pack({ container, laneIds }, piece, allocate), true);
  const { period, startMs, endMs } = piece;
  const tracks = laneIds.flatMap((id) => period.tracks.get(id) ?? []);
  const frames = piece.frames.filter((frame) => tracks.some(({ kind }) => kind === frame.track.kind));
  if (container === 'fmp4') {
    const timing = { number: Math.round(FMP4_ORIGIN_MS + startMs) + 1, originMs: FMP4_ORIGIN_MS, startMs, endMs };
    return writeFragment(
      tracks.map((track) => ({ track, frames, key: sampleKeyOf(key) })),
      timing,
      allocate,
    );
  }
  const place = { ...piece, tableVersion: period.ordinal, isEncrypted: key !== undefined };
  if (!key) return writeTransportStream(tracks, frames, place, allocate);
  // A live stream may change to a codec that can't be encrypted, which then must not go out clear.
  const encrypted = frames.filter(({ track }) => fitsSampleAes(track)).map((frame) => encryptFrame(frame, key));
  return writeTransportStream(tracks.filter(fitsSampleAes), encrypted, place, allocate);
}

/** About what a lane's span comes to in a container, and seldom less. It lets a manifest be written with nothing packed. */
export function packedBytes(container: Container, laneId: string, { bytes, frames }: Span): number {
  if (container === 'fmp4') return bytes + 16 * frames + 100;
  // A picture has a PES header and half an empty packet to itself, and a frame of sound shares them with a few others.
  const [perFrame, tablesAndSpreading] = [laneId.startsWith('v') ? 135 : 45, 14 * 188];
  return ((bytes + perFrame * frames) * 188) / 184 + tablesAndSpreading;
}
