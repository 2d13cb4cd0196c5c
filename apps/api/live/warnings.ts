import type { StreamReport } from '#libs/contract/report';
import type { StreamWarning } from './live.dto.js';

/** Well past a network's hiccup, and well before the publisher is dropped as idle. */
const STALL_SECONDS = 5;
/** A segment may run this much over its target (RFC 8216, 4.3.3.1). */
const SEGMENT_SLACK_SECONDS = 0.5;

/** By `profile_idc` in hex (ITU-T H.264, annex A). */
const RARE_H264_PROFILES: Readonly<Record<string, string>> = {
  '6e': 'in 10 bits',
  '7a': 'with 4:2:2 colour',
  f4: 'with 4:4:4 colour',
  '2c': 'with 4:4:4 colour',
};

const CODEC_NAMES: Readonly<Record<string, string>> = {
  mpeg2: 'MPEG-2',
  mpeg4: 'MPEG-4 Part 2',
  h263: 'H.263',
  sorenson: 'Sorenson Spark',
  screen: 'Screen video',
  screen2: 'Screen video 2',
  'vp6-alpha': 'VP6',
  // The only AAC that is left out.
  aac: 'a kind of AAC, such as AAC-LD',
  ac3: 'AC-3',
  eac3: 'E-AC-3',
  'g711-alaw': 'G.711',
  'g711-mulaw': 'G.711',
  speex: 'Speex',
  nellymoser: 'Nellymoser',
};

const USE_H264 =
  'Choose H.264 in the encoder (in OBS: Settings, Output, Video Encoder), or have the application transcode it.';
const USE_AAC =
  'Choose AAC-LC in the encoder (in OBS: Settings, Output, Audio Encoder), or have the application transcode it.';

type Facts = Pick<StreamReport, 'publisher' | 'origin' | 'segmentSeconds' | 'video' | 'audio'>;
type Check = (facts: Facts, segmentSeconds: number) => StreamWarning | undefined;

/** What a customer should change, the most urgent first. */
export function warningsOf(facts: Facts): StreamWarning[] {
  const { publisher, segmentSeconds } = facts;
  if (!publisher) return [];
  // Without HLS and DASH there are no segments to fit, and no browsers to please.
  const forBrowsers =
    segmentSeconds === undefined
      ? []
      : [videoCodec, audioCodec, keyFrames].map((check) => check(facts, segmentSeconds));
  return [stall(facts), ...forBrowsers].filter((warning) => warning !== undefined);
}

function stall({ publisher, origin }: Facts): StreamWarning | undefined {
  const seconds = Math.floor(publisher?.silentSeconds ?? 0);
  if (seconds < STALL_SECONDS) return undefined;
  const message =
    origin === undefined
      ? `The encoder is connected, but has sent no picture or sound for ${seconds} s. Check its source and its network. ` +
        'If the connection is too slow, lower the bitrate (in OBS: Settings, Output, Bitrate).'
      : `The origin has sent no picture or sound for ${seconds} s. Check the stream there.`;
  return { code: 'stalled', message };
}

const videoCodec: Check = ({ video }) => {
  if (video?.isSegmented === false) {
    const message = `The video is ${nameOf(video.codec)}, which HLS and DASH leave out, so browsers show no picture. ${USE_H264}`;
    return { code: 'video-left-out', message };
  }
  if (video?.codec === 'hevc') {
    const message = `The video is HEVC (H.265), which only some browsers and devices can play. ${USE_H264}`;
    return { code: 'video-not-widely-playable', message };
  }
  const rarity = RARE_H264_PROFILES[/^avc1\.(..)/.exec(video?.codecString ?? '')?.[1] ?? ''];
  if (rarity === undefined) return undefined;
  const message =
    `The video is H.264 ${rarity}, which most phones and many browsers cannot play. Send 8 bits with 4:2:0 colour ` +
    '(in OBS: Settings, Advanced, Color Format, NV12; with ffmpeg: -pix_fmt yuv420p).';
  return { code: 'video-not-widely-playable', message };
};

const audioCodec: Check = ({ audio, video }) => {
  if (audio?.isSegmented === false) {
    const message = `The sound is ${nameOf(audio.codec)}, which HLS and DASH leave out, so browsers play no sound. ${USE_AAC}`;
    return { code: 'audio-left-out', message };
  }
  if (audio?.codec === 'ac3' || audio?.codec === 'eac3') {
    const message = `The sound is ${nameOf(audio.codec)}, which only some browsers can play. ${USE_AAC}`;
    return { code: 'audio-not-widely-playable', message };
  }
  // For a radio station MP3 is the usual choice, and its HLS plays.
  if (audio?.codec !== 'mp3' || !video) return undefined;
  const message = `The sound is MP3, which some browsers cannot play over DASH or low-latency HLS. ${USE_AAC}`;
  return { code: 'audio-not-widely-playable', message };
};

const keyFrames: Check = ({ video }, segmentSeconds) => {
  if (!video || video.isSegmented === false) return undefined;
  const { keyFrameIntervalSeconds: measured = 0, secondsSinceKeyFrame: open = 0 } = video;
  const limit = segmentSeconds + SEGMENT_SLACK_SECONDS;
  if (Math.max(measured, open) < limit) return undefined;
  const apart =
    measured >= limit && open <= measured
      ? `${Number(measured.toFixed(1))} s`
      : `at least ${Math.floor(open * 10) / 10} s`;
  const message =
    `Key frames are ${apart} apart, but the application's segments are ${segmentSeconds} s long, so viewers start later ` +
    `and fall further behind. Set the encoder's key frame interval to ${segmentSeconds} s ` +
    '(in OBS: Settings, Output, Output Mode Advanced, Keyframe Interval).';
  return { code: 'key-frames-far-apart', message };
};

function nameOf(codec: string): string {
  return CODEC_NAMES[codec] ?? codec.toUpperCase();
}
