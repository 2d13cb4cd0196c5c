import { describe, expect, it } from 'vitest';
import type { Frame } from '#libs/media/frame';
import { clip } from '../../../test/support/clips.js';
import { collector, decodeFrames, demuxed } from '../../../test/support/demuxed.js';
import { packetTimes, words } from '../../../test/support/ffmpeg.js';
import { cutInto } from '../../../test/support/udp.js';
import { Mpeg2Syntax } from './mpeg2.js';
import { Mpeg4Syntax } from './mpeg4.js';
import { MpegPictureReader } from './picture-reader.js';

const feed = (encoder: string, more: string[] = []) =>
  clip({
    seconds: 2,
    size: '96x64',
    video: words`-c:v ${encoder} -g 12 -bf 2 ${more}`,
    audio: ['-an'],
    extension: 'ts',
  });
const stampOf = ({ pts, dts }: Frame) => ({ shownMs: pts / 90, decodeTimeMs: dts / 90 });
const timesOf = (frames: Frame[]) => frames.map(({ pts, dts, isKeyFrame }) => ({ pts, dts, isKey: isKeyFrame }));
const startCode = (code: number) => Buffer.from([0, 0, 1, code]);

function open(codec: string) {
  const found = collector();
  return {
    ...found,
    reader: new MpegPictureReader(codec === 'mpeg4' ? new Mpeg4Syntax() : new Mpeg2Syntax(), found.sink),
  };
}

describe.each(['mpeg1video', 'mpeg2video', 'mpeg4'])('%s', (encoder) => {
  const framesOf = async () => demuxed((await feed(encoder)).path).frames;

  it('has the times and key frames that ffprobe finds', async () => {
    const probed = await packetTimes((await feed(encoder)).path, 'v');
    expect(timesOf(await framesOf())).toEqual(
      probed.map(({ pts, dts, isKey }) => ({ pts: Math.round(pts * 90_000), dts: Math.round(dts * 90_000), isKey })),
    );
  });

  it.each([1, 5, 1000, 1e6])(
    'gives the same frames from pieces of %i bytes, with only the first stamped',
    async (length) => {
      const frames = await framesOf();
      const { reader, ...found } = open(encoder);
      const firstPicture = frames[0].payload.indexOf(startCode(encoder === 'mpeg4' ? 0xb6 : 0));
      for (const [at, piece] of cutInto(Buffer.concat(frames.map(({ payload }) => payload)), length).entries()) {
        reader.push(piece, at === Math.floor(firstPicture / length) ? stampOf(frames[0]) : undefined);
      }
      reader.flush();
      expect(timesOf(found.frames)).toEqual(timesOf(frames));
      expect(found.frames.every(({ payload }, at) => payload.equals(frames[at].payload))).toBe(true);
      expect(found.tracks).toHaveLength(1);
    },
  );

  it('passes on no damaged picture after a loss, nor the B pictures that need the group before', async () => {
    const [source, frames] = [await feed(encoder), await framesOf()];
    const { reader, ...found } = open(encoder);
    for (const [at, frame] of frames.entries()) {
      reader.push(frame.payload.subarray(0, at === 4 ? 20 : undefined), stampOf(frame));
      if (at === 4) reader.lose();
    }
    reader.flush();
    expect(found.frames).toHaveLength(50 - 8);
    expect(await decodeFrames(found)).toMatchObject({ video: source.frames.video.toSpliced(4, 8), complaints: '' });
  });

  it('gives a key frame the sequence header that it lacks', async () => {
    const frames = await framesOf();
    const { reader, ...found } = open(encoder);
    const group = startCode(encoder === 'mpeg4' ? 0xb3 : 0xb8);
    for (const [at, frame] of frames.entries()) {
      reader.push(
        frame.payload.subarray(frame.isKeyFrame && at > 0 ? frame.payload.indexOf(group) : 0),
        stampOf(frame),
      );
    }
    reader.flush();
    const last = found.frames.findLast(({ isKeyFrame }) => isKeyFrame);
    const tracks = [{ ...found.tracks[0], config: Buffer.alloc(0) }];
    expect((await decodeFrames({ tracks, frames: [last] })).video).toEqual([(await feed(encoder)).frames.video[48]]);
  });
});

it('keeps its track when the bit rate changes, and makes a new one for a new shape', async () => {
  const { reader, tracks } = open('mpeg2');
  for (const more of [[], words`-maxrate 1M -bufsize 1M`, words`-aspect 16:9`]) {
    const [frame] = demuxed((await feed('mpeg2video', more)).path).frames;
    reader.push(frame.payload, stampOf(frame));
  }
  reader.flush();
  expect(tracks).toMatchObject([{ pixelAspect: undefined }, { pixelAspect: 32 / 27 }]);
});

it('joins the two fields of a frame, and leaves out one that is alone', async () => {
  const [key, next, bidirectional] = demuxed((await feed('mpeg2video')).path).frames;
  const fieldOf = ({ payload }: Frame, structure: number) => {
    const copy = Buffer.from(structure === 1 ? payload : payload.subarray(payload.indexOf(startCode(0))));
    const at = copy.indexOf(startCode(0xb5), copy.indexOf(startCode(0))) + 6;
    copy[at] = (copy[at] & 0xfc) | structure;
    return copy;
  };
  const { reader, frames } = open('mpeg2');
  for (const frame of [key, next])
    for (const structure of [1, 2]) reader.push(fieldOf(frame, structure), stampOf(frame));
  reader.push(fieldOf(bidirectional, 1), stampOf(bidirectional));
  reader.flush();
  expect(timesOf(frames)).toEqual(timesOf([key, next]));
  expect(frames[1].payload).toEqual(Buffer.concat([fieldOf(next, 1), fieldOf(next, 2)]));
});

it('lets go of a picture that has no end', async () => {
  const [key] = demuxed((await feed('mpeg2video')).path).frames;
  const { reader, frames, skips } = open('mpeg2');
  for (const bytes of [key.payload, Buffer.alloc(5e6, 0xff), key.payload]) reader.push(bytes, stampOf(key));
  reader.flush();
  expect([skips, frames.map(({ payload }) => payload.length)]).toEqual([
    ['A picture has no end.'],
    [key.payload.length],
  ]);
});
