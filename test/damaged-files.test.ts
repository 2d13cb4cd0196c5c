import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { indexFile } from '#libs/formats/index-file';
import { isInputError } from '#libs/media/errors';
import { readFrames } from '#libs/media/stored/read-frames';
import { clip, convert } from './support/clips.js';
import { words } from './support/ffmpeg.js';

async function readAll(bytes: Buffer) {
  const source = { size: bytes.length, read: async (at: number, length: number) => bytes.subarray(at, at + length) };
  const { tracks } = await indexFile({ source, maxIndexBytes: 2 ** 20, maxNesting: 32, pause: async () => undefined });
  return readFrames(
    source,
    tracks.map((track) => ({ track, from: 0, to: Math.min(track.samples.length, 999) })),
  );
}

it.for([
  ['mp4', words`-c copy -movflags faststart`],
  ['mp4', words`-c copy -movflags frag_keyframe+empty_moov`],
  ['flv', words`-c copy`],
  ['mp3', words`-vn -metadata title=Tone`],
] as const)('a damaged %s file (%j) gives frames or an error that names the cause', async ([extension, options]) => {
  const { path } = await clip({ seconds: 1, size: '64x36' });
  const whole = readFileSync((await convert(words`-i ${path} ${options}`, extension)).path);
  expect((await readAll(whole)).length).toBeGreaterThan(30);
  const damage = fc.array(fc.tuple(fc.nat(2500), fc.constantFrom(0, 1, 0x7f, 0x80, 0xff)), {
    minLength: 1,
    maxLength: 4,
  });
  await fc.assert(
    fc.asyncProperty(damage, fc.option(fc.nat(whole.length), { freq: 2 }), async (changes, length) => {
      const bytes = Buffer.from(whole.subarray(0, length ?? undefined));
      for (const [at, value] of changes) bytes[at] = value;
      await readAll(bytes).catch((error) => {
        if (!isInputError(error)) throw error;
      });
    }),
    { seed: 1, numRuns: 1500 },
  );
});
