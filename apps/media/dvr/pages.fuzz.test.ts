import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { allocateAnew } from '#libs/codecs/bytes';
import { decodeTimeMs } from '#libs/media/frame';
import { mutated } from '../../../test/support/mutations.js';
import { digestOf } from '../../../test/support/outputs.js';
import { ofKind, programmes } from '../../../test/support/programmes.js';
import { forAll, unlessRefused } from '../../../test/support/properties.js';
import { scratchPath } from '../../../test/support/scratch.js';
import { offsetsOf } from '../../../test/support/specimens.js';
import { Refusal } from '../gate/refusal.js';
import { PageWriter } from './page-writer.js';
import { readSegments } from './pages.js';
import { DvrStore } from './store.js';

/** Writes a programme as two segments, and gives the store's folder. */
async function stored({ tracks, frames }) {
  const store = new DvrStore(scratchPath('store'), 'store', []);
  const writer = new PageWriter(store, { instance: '_definst_', name: 'cam' } as never, 0, () => undefined);
  for (const part of [frames.slice(0, -1), frames.slice(-1)]) {
    const times = { startMs: decodeTimeMs(part[0]), durationMs: 1000 };
    const cut = { ...times, tracks, frames: part, parts: [], isDiscontinuous: false, isIndependent: true };
    await writer.write(cut, 1e12, Infinity);
  }
  await writer.close();
  return store.folder;
}

it('gives back the frames that were stored', () =>
  forAll(
    programmes,
    async (programme) => {
      const segments = await readSegments(await stored(programme));
      const frames = (await Promise.all(segments.map((segment) => segment.content()))).flatMap((each) => each.frames);
      for (const kind of ['video', 'audio']) {
        expect(digestOf(ofKind(frames, kind))).toEqual(digestOf(ofKind(programme.frames, kind)));
      }
    },
    8,
  ));

const [example] = fc.sample(
  programmes.filter(({ frames }) => frames.length > 10),
  { seed: 1, numRuns: 1 },
);
const [original, folder] = [await stored(example), scratchPath('damaged')];
const whole = { index: readFileSync(join(original, '1.jsonl')), media: readFileSync(join(original, '1.mp4')) };
mkdirSync(folder);

/** Packs what can be read of a page in two formats. Gives each segment's outcome. */
async function play({ index, media }: typeof whole) {
  writeFileSync(join(folder, '1.jsonl'), index);
  writeFileSync(join(folder, '1.mp4'), media);
  const outcomes = [];
  const asOutcome = (error: unknown) =>
    error instanceof Refusal ? outcomes.push(error.message) : Promise.reject(error);
  for (const segment of await readSegments(folder).catch(async (error) => (await asOutcome(error), []))) {
    expect([segment.positionMs, segment.dateMs, segment.durationMs, segment.bytes].every(Number.isFinite)).toBe(true);
    await unlessRefused(async () => {
      for (const container of ['ts', 'fmp4'] as const)
        await segment.pieces({ container, laneIds: ['v0', 'a0'] })[0](allocateAnew);
      outcomes.push('packed');
    }).catch(asOutcome);
  }
  return outcomes;
}

it('packs a damaged page or refuses it', async () => {
  expect(await play(whole)).toEqual(['packed', 'packed']);
  const words = ['-', '.5', '9e9,', '9e99,', '9e999,', '99999', 'null,', '"",', '[],'];
  const damage = fc.oneof(
    mutated([whole.index], { words, landmarks: offsetsOf(/(?<=[[,:])[\d"]/g), reach: 2 }).map((index) => ({ index })),
    mutated([whole.media], { landmarks: offsetsOf(/moof|tfhd|tfdt|trun/g) }).map((media) => ({ media })),
  );
  await forAll(damage, (changed) => play({ ...whole, ...changed }), 50);
});

it.for([
  ['null', []],
  ['-1', []],
  ['0.5', []],
  ['4e9', ['That segment has left the DVR store.', 'packed']],
] as const)('believes no segment to be of %s bytes', async ([bytes, outcomes]) => {
  const index = Buffer.from(whole.index.toString().replace(/\n\[(\d+),\d+/, `\n[$1,${bytes}`));
  expect(await play({ ...whole, index })).toEqual(outcomes);
});
