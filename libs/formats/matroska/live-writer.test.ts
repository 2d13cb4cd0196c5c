import { expect, it } from 'vitest';
import { presentationTimeMs } from '#libs/media/frame';
import { clip, H264 } from '../../../test/support/clips.js';
import { demuxed } from '../../../test/support/demuxed.js';
import { framesOf, words } from '../../../test/support/ffmpeg.js';
import { Process } from '../../../test/support/processes.js';
import { until } from '../../../test/support/until.js';
import { canCarry, MatroskaWriter } from './live-writer.js';

const FORTY_DAYS_MS = 40 * 86_400_000;
const HEVC = words`-c:v libx265 -preset ultrafast -x265-params log-level=none`;

it.each([
  ['h264', 'aac', 'flv', H264, words`-c:a aac`],
  ['h264', 'speex', 'flv', H264, words`-c:a libspeex -ar 16000`],
  ['h264', 'speex', 'flv', H264, words`-c:a libspeex -ar 16000 -frames_per_packet 2`],
  ['h264', 'g711-alaw', 'flv', H264, words`-c:a pcm_alaw -ar 8000`],
  ['h263', 'g711-mulaw', 'flv', words`-c:v h263 -strict unofficial`, words`-c:a pcm_mulaw -ar 8000`],
  ['sorenson', 'nellymoser', 'flv', words`-c:v flv`, words`-c:a nellymoser -ar 22050`],
  ['sorenson', 'pcm', 'flv', words`-c:v flv`, words`-c:a pcm_s16le -ac 2`],
  ['screen', 'adpcm', 'flv', words`-c:v flashsv`, words`-c:a adpcm_swf`],
  ['hevc', 'ac3', 'ts', HEVC, words`-c:a ac3 -ac 6`],
  ['h264', 'eac3', 'ts', H264, words`-c:a eac3`],
  ['mpeg2', 'mp2', 'ts', words`-c:v mpeg2video -bf 2`, words`-c:a mp2`],
  ['mpeg2', 'mp2', 'ts', words`-c:v mpeg1video -bf 2`, words`-c:a mp2 -ar 24000`],
  ['mpeg4', 'aac', 'ts', words`-c:v mpeg4 -bf 2`, words`-c:a aac`],
  ['h264', 'mp3', 'ts', H264, words`-c:a libmp3lame`],
])(
  'has ffmpeg decode %s and %s as they come, at their times',
  async (videoCodec, audioCodec, extension, video, audio) => {
    const source = await clip({ seconds: 1, size: '176x144', video, audio, extension });
    const { tracks, frames } = demuxed(source.path, FORTY_DAYS_MS);
    tracks.sort((a, b) => b.kind.localeCompare(a.kind));
    expect(tracks).toMatchObject([{ codec: videoCodec, width: 176, height: 144 }, { codec: audioCodec }]);
    const writer = new MatroskaWriter(tracks);
    const decoder = new Process(
      'ffmpeg',
      words`-v error -threads 1 -copyts -probesize 32 -analyzeduration 0 -f matroska -i pipe:0
      -fps_mode passthrough -enc_time_base 1:1000 -flush_packets 1 -f framemd5 -`,
    );
    decoder.child.stdin.write(Buffer.concat([writer.header(), ...frames.flatMap((frame) => writer.frame(frame))]));
    await until('pictures while the pipe is open', () => framesOf(decoder).video.length >= 15);
    decoder.child.stdin.end();
    await decoder.succeeded();

    // ffmpeg writes H.263 in FLV, but doesn't read it there.
    const reference =
      videoCodec === 'h263' ? await clip({ seconds: 1, size: '176x144', video, extension: 'avi' }) : source;
    expect(framesOf(decoder)).toEqual({ video: reference.frames.video, audio: source.frames.audio, complaints: '' });
    const [shownMs, heardMs] = [0, 1].map((index) =>
      [...decoder.stdout.matchAll(new RegExp(`^${index}, +\\d+, +(\\d+)`, 'gm'))].map((match) => +match[1]),
    );
    const sentMs = (kind) =>
      frames.filter(({ track }) => track.kind === kind).map((frame) => Math.round(presentationTimeMs(frame)));
    expect(shownMs).toEqual(sentMs('video').sort((a, b) => a - b));
    expect(heardMs[0]).toBe(sentMs('audio')[0]);
  },
);

it('copies no payload, and leaves out a kind that it was not given', async () => {
  const { tracks, frames } = demuxed((await clip({ seconds: 1, size: '176x144' })).path);
  const writer = new MatroskaWriter(tracks.filter(({ kind }) => kind === 'video'));
  const [picture, sound] = ['video', 'audio'].map((kind) => frames.find(({ track }) => track.kind === kind));
  expect(writer.frame(picture).at(-1)).toBe(picture.payload);
  expect(writer.frame(sound)).toEqual([]);
});

it('tells the frame rate and the shape of a pixel', async () => {
  const video = words`${H264} -vf setsar=4/3`;
  const { tracks, frames } = demuxed((await clip({ seconds: 0.2, size: '176x144', video, audio: ['-an'] })).path);
  const writer = new MatroskaWriter(tracks, 30_000 / 1001);
  const probe = new Process('ffprobe', words`-v error -probesize 32 -show_streams -of json pipe:0`);
  probe.child.stdin.end(Buffer.concat([writer.header(), ...writer.frame(frames[0])]));
  expect(JSON.parse(await probe.succeeded()).streams).toMatchObject([
    { avg_frame_rate: '30000/1001', sample_aspect_ratio: '4:3' },
  ]);
});

it('names a codec that it cannot carry', () => {
  const track = { kind: 'video', codec: 'screen2', timescale: 90_000, config: Buffer.alloc(0) } as const;
  expect(canCarry(track)).toBe(false);
  expect(() => new MatroskaWriter([track])).toThrow('Matroska cannot carry screen2 video.');
});
