import { expect, it } from 'vitest';
import type { Frame } from '#libs/media/frame';
import { LeadIn } from './lead-in.js';

it('puts a first picture that comes late in its place among the sound that waited for it', () => {
  const frameOf = (kind: string, ms: number) => ({ track: { kind, timescale: 1000 }, dts: ms, pts: ms }) as Frame;
  const passed: string[] = [];
  const leadIn = new LeadIn(750, ({ track, dts }) => passed.push(`${track.kind} ${dts}`));
  const announced = { hasVideo: true, audio: undefined };
  for (const ms of [0, 500, 1000, 1500]) leadIn.push(frameOf('audio', ms), announced);
  leadIn.push(frameOf('video', 900), announced);
  expect(passed).toEqual(['audio 500', 'video 900', 'audio 1000', 'audio 1500']);
});
