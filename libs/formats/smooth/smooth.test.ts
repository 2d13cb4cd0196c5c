import { XMLParser } from 'fast-xml-parser';
import { expect, it } from 'vitest';
import { Box } from '../mp4/box-reader.js';
import { fragmentInfoOf, smoothFragmentParts } from './fragment.js';
import { writeSmoothManifest } from './manifest.js';

const hex = (text: string) => Buffer.from(text.replace(/ /g, ''), 'hex');
const [SPS, PPS] = ['6764000AACD9420BF97011000003000100000300320F122596', '68EF8FCB'];
const config = hex(`0164000aff e1 0019 ${SPS} 02 0004 ${PPS} 0004 685bcf20`);
const video = { kind: 'video', codec: 'h264', timescale: 90_000, width: 128, height: 72, config } as const;
const audio = {
  kind: 'audio',
  codec: 'aac',
  timescale: 48_000,
  sampleRate: 48_000,
  channels: 2,
  config: hex('1190'),
} as const;
/** Decoded as I, P, B, and shown as I, B, P. */
const frames = [1, 3, 2].map((shown, at) => ({
  track: video,
  dts: at * 3600,
  pts: shown * 3600,
  duration: 0,
  isKeyFrame: at === 0,
  payload: hex(at === 0 ? '00000002 6588' : '00000002 419a'),
}));
const place = { number: 7, start: 2 ** 40, duration: 1_200_000 };

it("shows a fragment's first picture at its time, and gives it its parameter sets", () => {
  const bytes = Buffer.concat(smoothFragmentParts(frames, place));
  const trun = new Box('', bytes).find('moof').find('traf').find('trun').body;
  const column = (field: number) => frames.map((_, at) => trun.readInt32BE(12 + 16 * at + 4 * field));
  expect(column(0)).toEqual([400_000, 400_000, 400_000]);
  expect(column(3)).toEqual([0, 400_000, -400_000]);
  const data = bytes.subarray(trun.readUInt32BE(8));
  expect(data).toHaveLength(column(1).reduce((a, b) => a + b));
  expect(data.includes(hex(`00000019 ${SPS}`))).toBe(true);
});

it('says when a fragment is, and in a live stream when the next is', () => {
  const tfxd = '0000002c 75756964 6d1d9b0542d544e680e2141daff757b2 01000000 0000010000000000 0000000000124f80';
  const tfrf = '0000002d 75756964 d4807ef2ca3946958e5426cb9e46a79f 01000000 01 0000000000000009 0000000000000005';
  const endOf = (following, expected: Buffer) =>
    fragmentInfoOf(Buffer.concat(smoothFragmentParts(frames, { ...place, following }))).subarray(-expected.length);
  expect(endOf(undefined, hex(tfxd))).toEqual(hex(tfxd));
  expect(endOf([{ start: 9, duration: 5 }], hex(tfxd + tfrf))).toEqual(hex(tfxd + tfrf));
});

it('lists codecs as players read them, and a time only where there is a break', () => {
  const fragments = [10, 30, 70].map((start) => ({ start, duration: 20 }));
  const streams = [video, audio].map((track) => {
    return {
      kind: track.kind,
      name: track.kind,
      language: '"<',
      url: 'u',
      levels: [{ track, bitsPerSecond: 1000 }],
      fragments,
    };
  });
  const read = (live?) =>
    new XMLParser({ ignoreAttributes: false, attributeNamePrefix: '' }).parse(writeSmoothManifest({ streams, live }))
      .SmoothStreamingMedia;
  const { Duration, IsLive, StreamIndex } = read();
  expect([Duration, IsLive]).toEqual(['80', undefined]);
  expect(StreamIndex[0].c).toEqual([{ t: '10', d: '20' }, { d: '20' }, { t: '70', d: '20' }]);
  expect(StreamIndex).toMatchObject([
    { Chunks: '3', QualityLevel: { FourCC: 'H264', CodecPrivateData: `00000001${SPS}00000001${PPS}` } },
    { Language: '"<', QualityLevel: { FourCC: 'AACL', SamplingRate: '48000', CodecPrivateData: '1190' } },
  ]);
  expect(read({ windowMs: 2000, lookahead: 1 })).toMatchObject({ Duration: '0', DVRWindowLength: '20000000' });
  expect(read({ windowMs: Infinity, lookahead: 1 })).toMatchObject({ IsLive: 'TRUE', DVRWindowLength: '0' });
});
