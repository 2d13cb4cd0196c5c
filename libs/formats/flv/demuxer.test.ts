import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { isInputError } from '#libs/media/errors';
import { Timeline } from '#libs/media/timeline';
import { clip, isHeader, isPicture } from '../../../test/support/clips.js';
import { streamsOf, words } from '../../../test/support/ffmpeg.js';
import { hevcClip } from '../../../test/support/hevc.js';
import { writeTransportStream } from '../mpegts/muxer.js';
import { FlvDemuxer } from './demuxer.js';
import { descriptionTags, frameTag } from './muxer.js';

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

  it('blames only the input for damaged tags, and gives outputs nothing that they fail on', async () => {
    const sources = [
      (await clip({ seconds: 0.3 })).tags,
      (await clip({ seconds: 0.3, audio: words`-c:a libmp3lame` })).tags,
      (await hevcClip()).tags.slice(0, 8),
    ];
    expect(demux(sources[0]).frames.filter(({ track }) => track.kind === 'video')).toHaveLength(
      sources[0].filter(isPicture).length,
    );
    const damage = fc.array(fc.tuple(fc.nat(5), fc.nat(70), fc.option(fc.nat(255))), { minLength: 1, maxLength: 4 });
    const property = fc.property(fc.constantFrom(...sources), damage, (source, changes) => {
      const tags = source.map((tag) => ({ ...tag, body: Buffer.from(tag.body) }));
      for (const [index, at, byte] of changes) {
        if (byte === null) tags[index].body = tags[index].body.subarray(0, at);
        else tags[index].body[at] = byte;
      }
      let result;
      try {
        result = demux(tags);
      } catch (error) {
        return void expect(error).toSatisfy(isInputError);
      }
      for (const track of result.tracks) descriptionTags({ [track.kind]: track, metadata: {} }, undefined, 0);
      result.frames.forEach(frameTag);
      const place = { sequence: 0, tableVersion: 0, decodeLeadMs: 0, earlierDecodeLeadMs: 0 };
      expect(writeTransportStream(result.tracks.slice(0, 2), result.frames, place).length % 188).toBe(0);
    });
    fc.assert(property, { seed: 1, numRuns: 5000 });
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
