import { elementaryStreamOf } from '#libs/formats/mpegts/elementary-stream';
import type { MediaTrack, StreamDescription } from '#libs/media/track';
import { type PayloadWriter, payloadWriter, tsWriter } from '#libs/protocols/rtp/payload-writers';
import { Refusal } from '../gate/refusal.js';
import { codecLabel } from '../segments/programme.js';

/** How a viewer wants its RTP. `forceMPEGTSOut` is Wowza's name. */
export function readPacking(query: URLSearchParams): { wantsTs: boolean; wantsLatm: boolean } {
  const isSet = (name: string): boolean =>
    [...query].some(([given, value]) => given.toLowerCase() === name && !/^(false|0)$/i.test(value));
  return { wantsTs: isSet('forcempegtsout'), wantsLatm: isSet('latm') };
}

/** One for each track that RTP can carry, or one for all in MPEG-TS. Throws where that is none. */
export function writersOf(tracks: readonly MediaTrack[], { wantsTs = false, wantsLatm = false } = {}): PayloadWriter[] {
  const byKind = Object.fromEntries(tracks.map((track) => [track.kind, track]));
  const writers = wantsTs
    ? tracks.some(elementaryStreamOf)
      ? [tsWriter(byKind)]
      : []
    : tracks.flatMap((track) => payloadWriter(track, wantsLatm) ?? []);
  if (writers.length > 0) return writers;
  if (tracks.length === 0) throw new Refusal('notFound', 'The encoder has sent no media yet.');
  throw new Refusal(
    'unplayable',
    `${wantsTs ? 'MPEG-TS' : 'RTP'} cannot carry ${tracks.map(codecLabel).join(' or ')}.`,
  );
}

export function mediaTracksOf({ video, audio }: StreamDescription): MediaTrack[] {
  return [video, audio].filter((track) => track !== undefined);
}
