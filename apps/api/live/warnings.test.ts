import { expect, it } from 'vitest';
import { warningsOf } from './warnings.js';

const publisher = { connectionId: 'c', startedAtMs: 0, silentSeconds: 0 };
const video = {
  codec: 'h264',
  codecString: 'avc1.64001f',
  isSegmented: true,
  frameRate: 30,
  keyFrameIntervalSeconds: 2,
  secondsSinceKeyFrame: 1,
};
const audio = { codec: 'aac', isSegmented: true };
const GOOD = { publisher, segmentSeconds: 2, video, audio };

const picture = (facts: object) => ({ video: { ...video, ...facts } });
const sound = (codec: string, isSegmented = true) => ({ audio: { codec, isSegmented } });
const silent = (silentSeconds: number) => ({ publisher: { ...publisher, silentSeconds } });
const keyFrames = (keyFrameIntervalSeconds: number | undefined, secondsSinceKeyFrame = 0) =>
  picture({ keyFrameIntervalSeconds, secondsSinceKeyFrame });

it.for<[string, object]>([
  ["OBS's H.264 and AAC", {}],
  ['the baseline profile', picture({ codecString: 'avc1.42c01e' })],
  ['60 frames at 29.97 a second', keyFrames(2.002, 1.969)],
  ['a first group of pictures that is not yet long', keyFrames(undefined, 2.4)],
  ['key frames that suit longer segments', { ...keyFrames(6), segmentSeconds: 6 }],
  ['MP3 radio', { ...sound('mp3'), video: undefined }],
  ['video alone', { audio: undefined }],
  ['a hiccup', silent(4.9)],
  ['a stream that waits for its encoder', { ...keyFrames(10), publisher: undefined }],
  ['an application without HLS and DASH', { ...keyFrames(10), ...sound('speex', false), segmentSeconds: undefined }],
  [
    "an earlier release's report",
    {
      publisher: { connectionId: 'c', startedAtMs: 0 },
      segmentSeconds: undefined,
      video: { codec: 'h264', frameRate: 25 },
    },
  ],
])('has no warning for %s', ([, facts]) => {
  expect(warningsOf({ ...GOOD, ...facts })).toEqual([]);
});

it.for<[string, RegExp, object]>([
  ['key-frames-far-apart', /are 8\.3 s apart.* 2 s long.*interval to 2 s.*Keyframe Interval/, keyFrames(8.333, 3)],
  ['key-frames-far-apart', /are 2\.5 s apart/, keyFrames(2.5)],
  ['key-frames-far-apart', /at least 3\.9 s apart/, keyFrames(undefined, 3.96)],
  ['key-frames-far-apart', /at least 7 s apart/, keyFrames(4, 7)],
  ['key-frames-far-apart', /interval to 1 s/, { segmentSeconds: 1 }],
  [
    'video-not-widely-playable',
    /HEVC.*only some.*Choose H\.264/,
    picture({ codec: 'hevc', codecString: 'hvc1.1.6.L93.90' }),
  ],
  ['video-not-widely-playable', /10 bits.*NV12.*-pix_fmt yuv420p/, picture({ codecString: 'avc1.6e001f' })],
  ['video-not-widely-playable', /with 4:2:2/, picture({ codecString: 'avc1.7a001f' })],
  ['video-not-widely-playable', /with 4:4:4/, picture({ codecString: 'avc1.f4001f' })],
  [
    'video-left-out',
    /MPEG-2.*no picture.*Choose H\.264/,
    picture({ codec: 'mpeg2', isSegmented: false, keyFrameIntervalSeconds: 9 }),
  ],
  ['video-left-out', /VP6/, picture({ codec: 'vp6', isSegmented: false })],
  ['audio-left-out', /G\.711.*no sound.*Choose AAC/, sound('g711-alaw', false)],
  ['audio-left-out', /AAC-LD/, sound('aac', false)],
  ['audio-not-widely-playable', /E-AC-3.*only some/, sound('eac3')],
  ['audio-not-widely-playable', /MP3.*DASH/, sound('mp3')],
  ['stalled', /encoder is connected.* for 7 s.*bitrate/, silent(7.6)],
  ['stalled', /^The origin/, { ...silent(5), origin: 'rtmp://origin.example/live', segmentSeconds: undefined }],
])('warns %s: %s', ([code, message, facts]) => {
  expect(warningsOf({ ...GOOD, ...facts })).toEqual([{ code, message: expect.stringMatching(message) }]);
});

it('puts the most urgent first', () => {
  const facts = {
    ...GOOD,
    ...silent(9),
    ...picture({ codec: 'hevc', keyFrameIntervalSeconds: 9 }),
    ...sound('pcm', false),
  };
  expect(warningsOf(facts).map(({ code }) => code)).toEqual([
    'stalled',
    'video-not-widely-playable',
    'audio-left-out',
    'key-frames-far-apart',
  ]);
});
