import { type Allocate, allocateAnew, join } from '#libs/codecs/bytes';
import { segmentEncrypter } from '#libs/formats/encryption/cbc';
import { encryptFrame, fitsSampleAes } from '#libs/formats/encryption/sample-aes';
import { fitsHds, hdsFragmentParts } from '#libs/formats/hds/fragment';
import { fragmentParts } from '#libs/formats/mp4/fragment-writer';
import { sampleEntry } from '#libs/formats/mp4/sample-entry-writer';
import { elementaryStreamOf } from '#libs/formats/mpegts/elementary-stream';
import { type PiecePlace, writeTransportStream } from '#libs/formats/mpegts/muxer';
import { type FragmentPlace, smoothFragmentParts } from '#libs/formats/smooth/fragment';
import { fitsSmooth } from '#libs/formats/smooth/quality-level';
import type { CaptionTrack } from '#libs/media/cue';
import type { Frame } from '#libs/media/frame';
import { MAX_PREROLL_MS } from '#libs/media/stored/media-index';
import type { MediaTrack } from '#libs/media/track';
import { id3Boxes, id3TagOf } from '../captions/messages.js';
import type { Timed } from '../captions/timed.js';
import { type ContentKey, sampleKeyOf } from '../encryption/content-key.js';
import type { Period, Span } from './reel.js';

/** `piff` is Smooth Streaming's, and `f4f` is that of HDS. */
export type Container = 'ts' | 'fmp4' | 'piff' | 'f4f';

/** Added to every time in fMP4. It is the same for all, so that the renditions of a set share their clock. */
export const FMP4_ORIGIN_MS = MAX_PREROLL_MS;

/** Some frames, and all that it takes to write them. */
export interface Piece extends Omit<PiecePlace, 'tableVersion' | 'id3Tags'> {
  readonly period: Period;
  readonly frames: readonly Frame[];
  readonly startMs: number;
  readonly endMs: number;
  readonly timed?: Timed;
  /** How many fragments its lane has before it. Without this, each segment counts as one, and a part as its segment. */
  readonly ordinal?: number;
}

export function carries(container: Container, track: MediaTrack): boolean {
  if (container === 'piff') return fitsSmooth(track);
  if (container === 'f4f') return fitsHds(track);
  return (container === 'ts' ? elementaryStreamOf(track) : sampleEntry(track)) !== undefined;
}

/** Whether a segment can be written a piece at a time. The others state their whole length first. */
export function isDivisible(container: Container): boolean {
  return container === 'ts' || container === 'fmp4';
}

/** How a stretch is to be written. */
export interface Packing {
  readonly container: Container;
  /** At most one of each kind, and for fMP4 and PIFF one in all. */
  readonly laneIds: readonly string[];
  readonly key?: ContentKey;
  /** For a file: captions to write into its pictures, and what tells them from any others. */
  readonly inserted?: { readonly tracks: readonly CaptionTrack[]; readonly revision: string };
  /** PIFF needs it. */
  readonly place?: FragmentPlace;
  /** For F4F: added to every time. */
  readonly shiftMs?: number;
}

/** Equal for two packings exactly when they give the same bytes. */
export function packingName({ container, laneIds, key, inserted, place, shiftMs }: Packing): string {
  const timing = place ? JSON.stringify(place) : (shiftMs ?? '');
  return `${container} ${laneIds.join()} ${key?.fingerprint ?? ''} ${inserted?.revision ?? ''} ${timing}`;
}

export function pack(packing: Packing, piece: Piece, allocate: Allocate = allocateAnew): Buffer {
  const { container, laneIds, key } = packing;
  if (key?.scheme === 'aes-128') return segmentEncrypter(key)(pack({ container, laneIds }, piece, allocate), true);
  const { period, startMs, endMs } = piece;
  const tracks = laneIds.flatMap((id) => period.tracks.get(id) ?? []);
  const frames = piece.frames.filter((frame) => tracks.some(({ kind }) => kind === frame.track.kind));
  if (packing.place) return join(smoothFragmentParts(frames, packing.place), allocate);
  if (container === 'f4f') return join(hdsFragmentParts(frames, packing.shiftMs ?? 0), allocate);
  const messages = piece.timed?.messages;
  if (container === 'fmp4') {
    // dash.js takes a step of more than one for a break, and drops the CEA-608 caption that is on the screen.
    const number = ((piece.ordinal ?? piece.sequence ?? 0) + 1) >>> 0;
    const timing = { number, originMs: FMP4_ORIGIN_MS, startMs, endMs };
    const fragment = fragmentParts(
      tracks.map((track) => ({ track, frames, key: sampleKeyOf(key) })),
      timing,
    );
    const events = messages && laneIds[0] === messageLaneOf(period) ? id3Boxes(messages, FMP4_ORIGIN_MS) : [];
    return join([...events, ...fragment], allocate);
  }
  const place = {
    ...piece,
    tableVersion: period.ordinal,
    isEncrypted: key !== undefined,
    id3Tags: messages?.map(id3TagOf),
  };
  if (!key) return writeTransportStream(tracks, frames, place, allocate);
  // A live stream may change to a codec that can't be encrypted, which then must not go out clear.
  const encrypted = frames.filter(({ track }) => fitsSampleAes(track)).map((frame) => encryptFrame(frame, key));
  return writeTransportStream(tracks.filter(fitsSampleAes), encrypted, place, allocate);
}

/** In fMP4, timed messages go in one lane, as a player that loads two would report each twice. */
export function messageLaneOf({ tracks }: Period): string | undefined {
  const ids = [...tracks.keys()];
  return ids.find((id) => id.startsWith('v')) ?? ids[0];
}

/** About what a lane's span comes to in a container, and seldom less. It lets a manifest be written with nothing packed. */
export function packedBytes(container: Container, laneId: string, { bytes, frames }: Span): number {
  if (container !== 'ts') return bytes + 16 * frames + 100;
  // A picture has a PES header and half an empty packet to itself, and a frame of sound shares them with a few others.
  const [perFrame, tablesAndSpreading] = [laneId.startsWith('v') ? 135 : 45, 14 * 188];
  return ((bytes + perFrame * frames) * 188) / 184 + tablesAndSpreading;
}
