import { describe, expect, it } from 'vitest';
import { Timeline } from '#libs/media/timeline';
import { clip, isHeader } from '../../../test/support/clips.js';
import { streamsOf, words } from '../../../test/support/ffmpeg.js';
import { FlvDemuxer } from './demuxer.js';

function demux(tags) {
  const [tracks, frames, timeline] = [[], [], new Timeline()];
  const sink = {
    declareTrack: (track) => tracks.push(track),
    writeFrame: (frame) => frames.push(timeline.repair(frame, 0)),
    setMetadata: () => undefined,
    skipped: () => undefined,
  };
  const demuxer = new FlvDemuxer(sink, 32);
  for (const tag of tags) demuxer.read(tag);
  return { tracks, frames };
}

describe('the FLV demuxer', () => {
  it.for([
    ['1920x1080', '-pix_fmt yuv420p -profile:v baseline'],
    ['720x570', '-pix_fmt yuv422p10le'],
    ['321x181', '-pix_fmt yuv444p'],
    ['720x484', '-pix_fmt yuv420p -flags +ildct'],
    ['322x182', '-pix_fmt gray'],
    ['322x182', '-pix_fmt yuv420p -x264-params cqm=jvt'],
  ])('finds the size that ffprobe does in H.264 of %s with %s', async ([size, options]) => {
    const { path, tags } = await clip({
      seconds: 0.1,
      video: words`-c:v libx264 -s ${size} ${options.split(' ')}`,
      audio: ['-an'],
    });
    const [{ width, height }] = await streamsOf(path);
    expect(`${width}x${height}`).toBe(size);
    expect(demux(tags).tracks).toMatchObject([{ width, height, config: tags.find(isHeader).body.subarray(5) }]);
  });

  it.for([
    ['1210', { codecString: 'mp4a.40.2', sampleRate: 44_100, timescale: 44_100, channels: 2 }],
    ['2b920800', { codecString: 'mp4a.40.5', sampleRate: 44_100, timescale: 22_050, channels: 2 }],
    ['eb098800', { codecString: 'mp4a.40.29', sampleRate: 48_000, timescale: 24_000, channels: 2 }],
  ] as const)('describes the AAC of the header %s', ([hex, track]) => {
    expect(demux([{ type: 8, timestampMs: 0, body: Buffer.from(`af00${hex}`, 'hex') }]).tracks).toMatchObject([track]);
  });

  it('widens two-byte NAL lengths, and gives SEI that came alone to the next picture', async () => {
    const header = (await clip({ seconds: 0.1 })).tags.find(isHeader);
    const video = (hex: string) => ({ type: 9, timestampMs: 0, body: Buffer.from(`1701000000${hex}`, 'hex') });
    const { frames } = demux([
      { ...header, body: Buffer.from(header.body).fill(0xfd, 9, 10) },
      video('00020680'),
      video('00026588'),
    ]);
    expect(frames.map(({ payload }) => payload.toString('hex'))).toEqual(['000000020680000000026588']);
  });
});

it('refuses a frame that outgrows a tag when its start codes become lengths', async () => {
  const header = (await clip({ seconds: 0.1 })).tags.find(isHeader);
  const body = Buffer.alloc(0xffffff, 0x65);
  body.set([0x17, 1, 0, 0, 0, 0, 0, 1]);
  expect(() => demux([header, { type: 9, timestampMs: 0, body }])).toThrow(
    /16777211 bytes is past the limit of 16777207/,
  );
});
