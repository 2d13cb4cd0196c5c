import { expect, it } from 'vitest';
import { readFlvTags } from '../flv/tag.js';
import { writeBootstrap } from './bootstrap.js';
import { hdsFragmentParts } from './fragment.js';

const hex = (text: string) => Buffer.from(text.replace(/\s/g, ''), 'hex');

it('writes a bootstrap with runs, a break and an end', () => {
  const fragments = [0, 16, 32, 256].map((startMs) => ({ startMs, durationMs: 16 }));
  expect(writeBootstrap({ firstNumber: 1, fragments, isLive: false })).toEqual(
    hex(`0000009c 61627374 00000000 00000005 00 000003e8 0000000000000110 0000000000000000 0000000000
      01 00000019 61737274 00000000 00 00000001 00000001 00000004
      01 00000057 61667274 00000000 000003e8 00 00000004
        00000001 0000000000000000 00000010
        00000004 0000000000000100 00000000 02
        00000004 0000000000000100 00000010
        00000000 0000000000000000 00000000 00`),
  );
});

it('marks a live bootstrap, and ends it with its newest fragment', () => {
  const fragments = [0, 16, 32].map((startMs) => ({ startMs, durationMs: 16 }));
  const box = writeBootstrap({ firstNumber: 9, fragments, isLive: true });
  expect(box[16]).toBe(0x20);
  expect(box.subarray(-16)).toEqual(hex('0000000b 0000000000000020 00000010'));
});

it("opens a fragment with the codecs' headers, repeats one that changes, and leaves out what HDS can't carry", () => {
  const trackOf = (kind, codec, config: string) => ({ kind, codec, timescale: 1000, config: hex(config) });
  const [video, sound, other] = [
    trackOf('video', 'h264', 'aa'),
    trackOf('audio', 'aac', 'bb'),
    trackOf('audio', 'aac', 'cc'),
  ];
  const frames = [video, sound, trackOf('audio', 'ac3', ''), other].map((track, at) => {
    const dts = 10 * at - 40;
    return { track, dts, pts: track === video ? 0 : dts, duration: 0, isKeyFrame: true, payload: hex('ff') };
  });
  const bytes = Buffer.concat(hdsFragmentParts(frames, 100));
  expect([bytes.readUInt32BE(), bytes.toString('latin1', 4, 8)]).toEqual([bytes.length, 'mdat']);
  expect(
    [...readFlvTags(bytes.subarray(8))].map(({ timestampMs, body }) => `${timestampMs} ${body.toString('hex')}`),
  ).toEqual(['60 1700000000aa', '60 af00bb', '60 1701000028ff', '70 af01ff', '90 af00cc', '90 af01ff']);
});
