import type { Track } from '#libs/media/track';
import { type FeedMessage, toSentTrack, TRACK_SLOTS } from './feed-messages.js';

/** Sends each track once, so that a frame can name it by a number. */
export class TrackSlots {
  private readonly tracks: Track[] = [];
  private defined = 0;

  constructor(private readonly send: (message: Extract<FeedMessage, { type: 'track' }>) => void) {}

  of(track: Track): number {
    const known = this.tracks.indexOf(track);
    if (known >= 0) return known;
    const slot = this.defined++ % TRACK_SLOTS;
    this.tracks[slot] = track;
    this.send({ type: 'track', slot, track: toSentTrack(track) });
    return slot;
  }
}
