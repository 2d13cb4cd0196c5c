import { writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { collector, decodeFrames } from '../../../test/support/demuxed.js';
import { decode, words } from '../../../test/support/ffmpeg.js';
import { scratchPath } from '../../../test/support/scratch.js';
import { cutInto } from '../../../test/support/udp.js';
import { AudioFramer } from '../audio-framer.js';
import { MPEG_AUDIO_FRAMES } from './mp3.js';

/** ffmpeg has no encoder for Layer I. This is mono at 44.1 kHz and 128 kbit/s, with sound in its first subband. */
function layerOneFrame(number: number) {
  const padding = number % 2;
  const frame = Buffer.alloc(136 + 4 * padding);
  frame.set([0xff, 0xff, 0x40 | (padding << 1), 0xc0, 0x30]);
  return frame.fill(0x11 + number, 20, 27);
}

it('finds the frames of Layer I that ffmpeg finds', async () => {
  const [bytes, path] = [
    Buffer.concat(Array.from({ length: 30 }, (_, at) => layerOneFrame(at))),
    scratchPath('sound.mp1'),
  ];
  writeFileSync(path, bytes);
  const found = collector();
  const framer = new AudioFramer(MPEG_AUDIO_FRAMES, found.sink);
  for (const piece of cutInto(bytes, 100)) framer.push(piece);
  expect(found.tracks).toMatchObject([{ codec: 'mp1', sampleRate: 44_100, channels: 1 }]);
  expect(found.frames.map(({ dts }) => dts)).toEqual(Array.from({ length: 30 }, (_, at) => 384 * at));
  const expected = await decode(path, words`-f mp3`);
  expect(new Set(expected.audio).size).toBe(30);
  expect(await decodeFrames(found)).toEqual({ ...expected, complaints: '' });
});
