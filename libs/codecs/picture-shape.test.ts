import { expect, it } from 'vitest';
import { clip } from '../../test/support/clips.js';
import { demuxed } from '../../test/support/demuxed.js';
import { words } from '../../test/support/ffmpeg.js';

const X265 = words`libx265 -preset ultrafast -x265-params log-level=none`;

it.each([
  ['libx264', 1, 1],
  ['libx264', 16, 11],
  ['libx264', 64, 45],
  [X265, 1, 1],
  [X265, 40, 33],
  [X265, 64, 45],
  ['mpeg2video', 1, 1],
  ['mpeg2video', 64, 45],
  [words`mpeg2video -seq_disp_ext always`, 16, 15],
  ['mpeg1video', 10_000, 7031],
  ['mpeg4', 1, 1],
  ['mpeg4', 12, 11],
  ['mpeg4', 64, 45],
])('%s tells of pixels that are %i by %i', async (encoder, across, down) => {
  const video = words`-c:v ${encoder} -vf ${`setsar=${across}/${down}:max=10000`}`;
  const { path } = await clip({ seconds: 0.08, size: '180x144', video, audio: ['-an'], extension: 'ts' });
  const pixelAspect = across === down ? undefined : expect.closeTo(across / down, 6);
  expect(demuxed(path).tracks).toMatchObject([{ width: 180, height: 144, pixelAspect }]);
});
