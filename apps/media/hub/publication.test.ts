import { expect, it } from 'vitest';
import { LiveStream } from './live-stream.js';
import { Publication } from './publication.js';

it('keeps no two tracks in one block of memory', () => {
  const stream = new LiveStream({} as never, () => undefined);
  const publication = new Publication(stream, {} as never);
  stream.attach(publication);
  const blocks = [];
  stream.addReader({ onFrame: ({ payload }) => blocks.push(payload.buffer) } as never);
  const read = Buffer.alloc(100);
  for (const [kind, codec] of [
    ['audio', 'aac'],
    ['video', 'vp6'],
    ['audio', 'speex'],
  ]) {
    const track = { kind, codec, timescale: 1000, config: Buffer.alloc(0) } as never;
    publication.declareTrack(track);
    for (const decodeTimeMs of [0, 20]) {
      publication.writeFrame({
        track,
        decodeTimeMs,
        compositionOffsetMs: 0,
        duration: 0,
        isKeyFrame: true,
        payload: read,
      });
    }
  }
  expect(blocks.map((block) => blocks.indexOf(block))).toEqual([0, 0, 2, 2, 4, 4]);
});
