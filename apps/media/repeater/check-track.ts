import { descriptionTags, flvPartOf } from '#libs/formats/flv/muxer';
import { canCarry, MatroskaWriter } from '#libs/formats/matroska/live-writer';
import { MalformedInput } from '#libs/media/errors';
import { payloadWriter } from '#libs/protocols/rtp/payload-writers';
import { carries } from '../segments/containers.js';
import { fromSentTrack, type SentTrack } from './feed-messages.js';

/**
 * Outputs take a track to be one that our own readers made. An origin's is tried on each of them first, so that a bad
 * one ends its link, and fails nothing that other streams share.
 */
export function checkTrack(sent: SentTrack): void {
  const track = fromSentTrack(sent);
  if (track.kind === 'data') return;
  try {
    descriptionTags(flvPartOf({ metadata: {}, [track.kind]: track }), undefined, 0);
    carries('ts', track);
    carries('fmp4', track);
    payloadWriter(track);
    if (canCarry(track)) new MatroskaWriter([track]).header();
  } catch {
    throw new MalformedInput(`The origin described its ${track.codec} ${track.kind} in a way that cannot be played.`);
  }
}
