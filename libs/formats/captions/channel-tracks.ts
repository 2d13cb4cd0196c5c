import type { Channel } from '#libs/codecs/cea608/cc-data';
import type { OnScreenChange } from '#libs/codecs/cea608/decoder';
import { type CaptionTrack, cuesOf, type ScreenChange } from '#libs/media/cue';
import { UNKNOWN_LANGUAGE } from '#libs/media/language';
import { LAST_CUE_MS } from './reading.js';

export interface ChannelTrack extends CaptionTrack {
  readonly channel: Channel;
}

/** Keeps what a CEA-608 decoder reports, to make a track of each channel. */
export class ChannelTracks {
  private readonly changes = new Map<Channel, ScreenChange[]>();

  readonly onChange: OnScreenChange = (channel, { timeMs, text }) => {
    const changes = this.changes.get(channel) ?? [];
    changes.push({ timeMs: Math.max(timeMs, 0), text });
    this.changes.set(channel, changes);
  };

  /** @param endMs of the video, where that is known. */
  finish(endMs?: number): ChannelTrack[] {
    const tracks = [...this.changes].map(([channel, changes]) => ({
      channel,
      language: UNKNOWN_LANGUAGE,
      ...(channel > 1 && { label: `CC${channel}` }),
      cues: cuesOf(changes, endMs ?? (changes.at(-1)?.timeMs ?? 0) + LAST_CUE_MS),
    }));
    return tracks.filter(({ cues }) => cues.length > 0).sort((a, b) => a.channel - b.channel);
  }
}
