import { expect, it } from 'vitest';
import { HeldFrames } from './held-frames.js';
import { LiveSegment } from './live-segment.js';

const track = { kind: 'audio', codec: 'mp3', timescale: 44_100, sampleRate: 44_100, config: Buffer.alloc(0) } as const;
const picture = { kind: 'video', codec: 'h264', timescale: 90_000, config: Buffer.alloc(0) } as const;
const period = {
  ordinal: 0,
  firstSequence: 0,
  tracks: new Map([['a0', track]]),
  startMs: 0,
  clockOffsetMs: 0,
  dateOffsetMs: 0,
};
const place = { period, startMs: 0, endMs: 26, sequence: 0, decodeLeadMs: 0, earlierDecodeLeadMs: 0 };
const shared = Buffer.from(Array.from({ length: 900 }, (_, index) => index % 251));
const frames = [
  {
    track: picture,
    dts: 2 ** 40,
    pts: 2 ** 40 - 3000,
    duration: 0,
    isKeyFrame: false,
    payload: shared.subarray(7, 99),
  },
  { track, dts: 0, pts: 0, duration: 1152, isKeyFrame: true, payload: Buffer.alloc(400, 1) },
  {
    track: { ...picture },
    dts: 2 ** 40 + 1,
    pts: 2 ** 41,
    duration: 0,
    isKeyFrame: true,
    payload: shared.subarray(99),
  },
  { track, dts: 1152, pts: 1152, duration: 1152, isKeyFrame: true, payload: Buffer.alloc(0) },
];

function compacted(...parts) {
  const segment = new LiveSegment(
    { ...place, frames },
    parts.map((own) => new HeldFrames({ ...place, frames: own })),
  );
  segment.compact();
  return segment;
}

it('gives back equal frames of the same tracks once it has let their objects go', () => {
  const read = compacted().read().frames;
  expect(read).toEqual(frames);
  expect(read.filter((frame, index) => frame.track === frames[index].track && frame !== frames[index])).toHaveLength(4);
});

it("shares its frames with its parts, so that a new edge isn't sent them twice", () => {
  const segment = compacted(frames.slice(0, 3), frames.slice(3));
  expect(segment.parts.map((part) => part.read().frames)).toEqual([frames.slice(0, 3), frames.slice(3)]);
  expect(segment.parts[1].read().frames[0]).not.toBe(frames[3]);
  const { whole, parts } = segment.readWithParts();
  expect(parts.flatMap((part) => part.frames).map((frame) => whole.frames.indexOf(frame))).toEqual([0, 1, 2, 3]);
});

it('leaves a part that is no run of its frames as it is', () => {
  const odd = [frames[2], frames[0]];
  const segment = compacted(odd);
  expect(segment.parts[0].read().frames).toEqual(odd);
  expect(segment.readWithParts().parts[0].frames).toEqual(odd);
});

it('packs into lent memory for the first request, and keeps what it packs for the second', () => {
  const [piece] = compacted().pieces({ container: 'ts', laneIds: ['a0'] });
  const lent = Buffer.alloc(2 ** 16);
  const [first, second, third] = [1, 2, 3].map(() => piece((bytes) => lent.subarray(0, bytes)) as Buffer);
  expect(first.buffer).toBe(lent.buffer);
  expect(second.buffer).not.toBe(lent.buffer);
  expect(second).toEqual(first);
  expect(third).toBe(second);
});

it('shares an encrypted segment among those who have one key', () => {
  const segment = compacted();
  const bytesWith = (fingerprint: string) => {
    const block = Buffer.alloc(16, fingerprint);
    const key = { scheme: 'aes-128', key: block, iv: block, keyId: block, fingerprint } as const;
    return segment.pieces({ container: 'ts', laneIds: ['a0'], key })[0](Buffer.alloc);
  };
  expect(bytesWith('a')).toEqual(bytesWith('a'));
  expect(bytesWith('a')).toBe(bytesWith('a'));
  expect(bytesWith('a')).not.toEqual(bytesWith('b'));
});
