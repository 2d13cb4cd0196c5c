import { readAudioSpecificConfig } from '#libs/codecs/aac/audio-specific-config';
import { silentAacFrame } from '#libs/codecs/aac/silence';
import { decodeTimeMs, type Frame } from '#libs/media/frame';
import type { AudioTrack } from '#libs/media/track';

/** How long sound is held back for a first picture, as when a relay starts between key frames. */
export const VIDEO_WAIT_MS = 4000;
/** Of that sound, this much is kept. Chromium starts playing only if every track begins within a second. */
const MAX_SOUND_FIRST_MS = 750;
/** Against a source whose timestamps barely advance. */
const MAX_HELD_FRAMES = 1000;
/** Silence stays this far behind the pictures, so that the real sound, when it comes, is not behind the silence. */
const SILENCE_LAG_MS = 250;

/** The tracks that the publisher has announced and HLS can carry, whether or not they have had a frame. */
export interface Announced {
  readonly hasVideo: boolean;
  readonly audio: AudioTrack | undefined;
}

/**
 * Makes a publisher's first segment hold every track that it announced. A browser sets up its decoders from the first
 * segment that it loads, and fails on a track that turns up later.
 */
export class LeadIn {
  /** Sound that waits for the first picture. Undefined once the wait is over. */
  private held: Frame[] | undefined = [];
  private firstPictureMs: number | undefined;
  private hasHeard = false;
  /** The next frame of silence, once sound is so late that it is being filled in. */
  private silence: Frame | undefined;

  /** @param leadMs how far one track may start after the other and still be in the same segment. */
  constructor(
    private readonly leadMs: number,
    private readonly pass: (frame: Frame) => void,
  ) {}

  push(frame: Frame, announced: Announced): void {
    if (frame.track.kind === 'video') this.pushPicture(frame, announced.audio);
    else this.pushSound(frame, announced.hasVideo);
  }

  /** Ends the wait, and passes on what was held from `fromMs` on. */
  release(fromMs = 0): void {
    const held = this.held ?? [];
    this.held = undefined;
    for (const frame of held) if (decodeTimeMs(frame) >= fromMs) this.pass(frame);
  }

  private pushPicture(frame: Frame, audio: AudioTrack | undefined): void {
    const timeMs = decodeTimeMs(frame);
    // Pictures may be passed on later than their sound. All of that ahead of them would fill a segment by itself.
    const ahead = this.held?.splice(this.held.findLastIndex((sound) => decodeTimeMs(sound) <= timeMs) + 1) ?? [];
    if (this.held) this.release(timeMs - Math.min(this.leadMs, MAX_SOUND_FIRST_MS));
    this.firstPictureMs ??= timeMs;
    if (!this.hasHeard && audio && timeMs - this.firstPictureMs >= this.leadMs) {
      this.silence ??= firstSilence(audio, this.firstPictureMs);
      this.fillUntil(timeMs - SILENCE_LAG_MS);
    }
    this.pass(frame);
    for (const sound of ahead) this.pass(sound);
  }

  private pushSound(frame: Frame, isVideoAnnounced: boolean): void {
    const timeMs = decodeTimeMs(frame);
    this.hasHeard = true;
    if (this.silence) {
      if (timeMs < decodeTimeMs(this.silence)) return;
      this.fillUntil(timeMs);
      this.silence = undefined;
    }
    if (!this.held) return this.pass(frame);
    const [first = frame] = this.held;
    const isFull = this.held.push(frame) > MAX_HELD_FRAMES;
    if (isFull || !isVideoAnnounced || timeMs - decodeTimeMs(first) > VIDEO_WAIT_MS) this.release();
  }

  private fillUntil(endMs: number): void {
    while (this.silence) {
      const dts = this.silence.dts + this.silence.duration;
      const next = { ...this.silence, dts, pts: dts };
      if (decodeTimeMs(next) > endMs) return;
      this.pass(this.silence);
      this.silence = next;
    }
  }
}

function firstSilence(track: AudioTrack, atMs: number): Frame | undefined {
  if (track.codec !== 'aac') return undefined;
  const config = readAudioSpecificConfig(track.config);
  const [payload, dts] = [silentAacFrame(config), Math.round((atMs * track.timescale) / 1000)];
  return payload && { track, dts, pts: dts, duration: config.samplesPerFrame, isKeyFrame: true, payload };
}
