import type { Template } from '#libs/contract/transcoder';
import { canCarry } from '#libs/formats/matroska/live-writer';
import { decodeTimeMs, type Frame, payloadBytes } from '#libs/media/frame';
import type { AudioTrack, VideoTrack } from '#libs/media/track';
import { encodesVideo, type SourceFacts } from './ladder.js';

/** Shows which tracks there are, as MPEG-TS sends pictures up to 1 s ahead, and the frame rate. */
const SHORT_SAMPLE_MS = 1200;
/** For the source's bit rate, which one key frame would distort in less. */
const LONG_SAMPLE_MS = 4000;
const USUAL_FRAME_RATE = 25;

export interface Tracks {
  video?: VideoTrack;
  audio?: AudioTrack;
}

/** What the opening of a publisher's media shows. */
export interface Rates {
  readonly frameRate: number;
  /** In bits a second, for the tracks that it has. */
  readonly video?: number;
  readonly audio?: number;
}

export function sampleMsFor({ encodes }: Template): number {
  const followsSource = encodes.some(
    (each) => each.isEnabled && encodesVideo(each) && each.video.bitsPerSecond === null,
  );
  return followsSource ? LONG_SAMPLE_MS : SHORT_SAMPLE_MS;
}

/** The first of each kind. */
export function tracksIn(frames: readonly Frame[]): Tracks {
  const tracks: Tracks = {};
  for (const { track } of frames) {
    if (track.kind === 'video') tracks.video ??= track;
    if (track.kind === 'audio') tracks.audio ??= track;
  }
  return tracks;
}

export function measure(frames: readonly Frame[]): Rates {
  const [video, audio] = ['video', 'audio'].map((kind) => {
    const own = frames.filter(({ track }) => track.kind === kind);
    const times = own.map(decodeTimeMs);
    const perSecond = ((own.length - 1) * 1000) / ((times.at(-1) ?? 0) - (times[0] ?? 0)) || USUAL_FRAME_RATE;
    return own.length === 0 ? undefined : { perSecond, bits: (8 * payloadBytes(own) * perSecond) / own.length };
  });
  return { frameRate: video?.perSecond ?? USUAL_FRAME_RATE, video: video?.bits, audio: audio?.bits };
}

/** A track that ffmpeg cannot be given counts as absent, and `problems` says so. */
export function factsOf({ video, audio }: Tracks, rates: Rates): SourceFacts & { problems: string[] } {
  const { width, height, pixelAspect } = video ?? {};
  const facts = {
    video:
      video && canCarry(video) && width && height
        ? { width, height, pixelAspect, bitsPerSecond: rates.video ?? 0 }
        : undefined,
    audio: audio && canCarry(audio) ? { bitsPerSecond: rates.audio ?? 0 } : undefined,
  };
  const lost = [video, audio].filter((track) => track !== undefined).filter(({ kind }) => !facts[kind]);
  return { ...facts, problems: lost.map(({ codec, kind }) => `The source's ${codec} ${kind} cannot be transcoded.`) };
}
