import { fitsFlv } from '#libs/formats/flv/muxer';
import type { Track } from '#libs/media/track';
import { Refusal } from '../gate/refusal.js';
import type { LiveStream } from '../hub/live-stream.js';
import { mediaTracksOf } from '../rtp/writers.js';
import { codecLabel } from '../segments/programme.js';

/** How much of one track may pass while viewers wait for a second that they can be sent. */
const SECOND_TRACK_MS = 3000;

/** What a wire format can carry. */
export interface Codecs {
  readonly name: string;
  readonly fits: (track: Track) => boolean;
}

export const FLV_CODECS: Codecs = { name: 'RTMP and HTTP-FLV', fits: fitsFlv };

/** For a stream whose tracks are known, and of which none can be carried. */
export function refusalOf({ name, fits }: Codecs, stream: LiveStream): Refusal | undefined {
  const tracks = mediaTracksOf(stream.description);
  const isKnown = tracks.length === 2 || (stream.publication?.spanMs ?? 0) >= SECOND_TRACK_MS;
  if (!isKnown || tracks.length === 0 || tracks.some(fits)) return undefined;
  return new Refusal('unplayable', `${name} cannot carry ${tracks.map(codecLabel).join(' or ')}.`);
}

/** Logs a track that cannot be carried. Returns a refusal where no other is left. */
export function leaveOut(codecs: Codecs, stream: LiveStream, track: Track): Refusal | undefined {
  if (track.kind === 'data' || codecs.fits(track)) return undefined;
  stream.publication?.skipped(`${codecs.name} cannot carry this ${codecLabel(track)}, and leave it out.`);
  return refusalOf(codecs, stream);
}
