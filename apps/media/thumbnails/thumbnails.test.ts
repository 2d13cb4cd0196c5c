import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { afterEach, expect, it, vi } from 'vitest';
import { FFMPEG_ADVICE } from '#libs/contract/transcoder';
import { scratchPath } from '../../../test/support/scratch.js';
import { until } from '../../../test/support/until.js';
import type { LiveStream } from '../hub/live-stream.js';
import { Thumbnails } from './thumbnails.js';

const REQUEST = { format: 'jpeg', fitMode: 'match-source', width: null, height: null, crop: null } as const;
const track = { kind: 'video', codec: 'sorenson', timescale: 90_000, config: Buffer.alloc(0), width: 64, height: 64 };

function streamOf(vhost = {}) {
  const frames = [{ track, dts: 0, pts: 0, duration: 0, isKeyFrame: true, payload: Buffer.from('picture') }];
  const stream = {
    cache: { frames },
    description: { video: track },
    timeline: { nowMs: 0 },
    address: { application: { vhost } },
  };
  return stream as unknown as LiveStream;
}

/** Puts a script in ffmpeg's place. It notes each start in its folder. */
function standIn(script: string) {
  const folder = scratchPath('bin');
  mkdirSync(folder);
  writeFileSync(join(folder, 'ffmpeg'), `#!/bin/sh\ncd "$(dirname "$0")"\necho $$ >> starts\n${script}\n`, {
    mode: 0o755,
  });
  vi.stubEnv('PATH', folder + delimiter + process.env.PATH);
  const path = join(folder, 'starts');
  return { folder, starts: () => (existsSync(path) ? readFileSync(path, 'utf8').trim().split('\n').map(Number) : []) };
}

afterEach(() => void vi.unstubAllEnvs());

it('makes a picture once for all who ask, and anew for another format or key frame', async () => {
  const [{ starts }, thumbnails, stream] = [standIn('echo $$'), new Thumbnails(100), streamOf()];
  const together = await Promise.all(Array.from({ length: 200 }, () => thumbnails.take(stream, REQUEST)));
  expect(new Set([...together, await thumbnails.take(stream, REQUEST)]).size).toBe(1);
  expect(starts()).toEqual([Number(together[0].picture)]);
  await thumbnails.take(stream, { ...REQUEST, format: 'png' });
  await thumbnails.take(streamOf(), REQUEST);
  expect(starts()).toHaveLength(3);
});

it('runs two at once, and keeps room for other vhosts', async () => {
  const { folder, starts } = standIn('until [ -e go ]; do sleep 0.05; done; echo picture');
  const [thumbnails, greedy] = [new Thumbnails(100), {}];
  const taken = Array.from({ length: 48 }, () => thumbnails.take(streamOf(greedy), REQUEST));
  await expect(thumbnails.take(streamOf(greedy), REQUEST)).rejects.toThrow("A vhost's limit of 48");
  taken.push(...Array.from({ length: 80 }, () => thumbnails.take(streamOf(), REQUEST)));
  await expect(thumbnails.take(streamOf(), REQUEST)).rejects.toThrow("The node's limit of 128");
  await until('two processes', () => starts().length >= 2);
  expect(starts()).toHaveLength(2);
  writeFileSync(join(folder, 'go'), '');
  await Promise.all(taken);
  expect(String((await thumbnails.take(streamOf(greedy), REQUEST)).picture)).toBe('picture\n');
});

it('gives up on an ffmpeg that hangs, and on those that wait behind it', async () => {
  standIn('exec sleep 600');
  const thumbnails = new Thumbnails(0.2);
  const outcomes = await Promise.allSettled([1, 2, 3].map(() => thumbnails.take(streamOf(), REQUEST)));
  const reason = { reason: 'unavailable', message: 'The thumbnail was not made within the limit of 0.2 s.' };
  expect(outcomes).toMatchObject([{ reason }, { reason }, { reason }]);
});

it('refuses a picture that is too large', async () => {
  standIn('exec head -c 6000000 /dev/zero');
  await expect(new Thumbnails(100).take(streamOf(), REQUEST)).rejects.toMatchObject({ reason: 'tooLarge' });
});

it('says how to install ffmpeg, and finds it once it is there', async () => {
  const [thumbnails, stream] = [new Thumbnails(100), streamOf()];
  vi.stubEnv('PATH', scratchPath('nothing'));
  await expect(thumbnails.take(stream, REQUEST)).rejects.toThrow(FFMPEG_ADVICE);
  vi.unstubAllEnvs();
  standIn('echo picture');
  expect(String((await thumbnails.take(stream, REQUEST)).picture)).toBe('picture\n');
});
