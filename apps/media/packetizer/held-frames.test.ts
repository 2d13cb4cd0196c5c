import { expect, it } from 'vitest';
import { HeldFrames } from './held-frames.js';

it('encrypts a live segment once for all who share a key', () => {
  const track = {
    kind: 'audio',
    codec: 'mp3',
    timescale: 44_100,
    sampleRate: 44_100,
    config: Buffer.alloc(0),
  } as const;
  const frames = [{ track, dts: 0, pts: 0, duration: 1152, isKeyFrame: true, payload: Buffer.alloc(400) }];
  const period = {
    ordinal: 0,
    firstSequence: 0,
    tracks: new Map([['a0', track]]),
    startMs: 0,
    clockOffsetMs: 0,
    dateOffsetMs: 0,
  };
  const segment = new HeldFrames({
    period,
    frames,
    startMs: 0,
    endMs: 26,
    sequence: 0,
    decodeLeadMs: 0,
    earlierDecodeLeadMs: 0,
  });
  const bytesWith = (fingerprint: string) => {
    const block = Buffer.alloc(16, fingerprint);
    const key = { scheme: 'aes-128', key: block, iv: block, keyId: block, fingerprint } as const;
    return segment.pieces({ container: 'ts', laneIds: ['a0'], key })[0](Buffer.alloc);
  };
  expect(bytesWith('a')).toBe(bytesWith('a'));
  expect(bytesWith('a')).not.toEqual(bytesWith('b'));
});
