import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, it } from 'vitest';
import { type Clip, convert, saveTags } from './support/clips.js';
import { decode, words } from './support/ffmpeg.js';
import { between, picturesOf } from './support/fleet.js';
import { image, Ladder, picturesIn, ROOMY, rung } from './support/ladder.js';
import { useServer } from './support/server.js';

const running = useServer(ROOMY);
const [BLACK, RED, BLUE, GREEN, HALF_BLUE] = ['000', '200', '002', '020', '001'];
let black: Clip;

beforeAll(async () => {
  black = await convert(words`-f lavfi -i color=black:s=320x180 -t 8 -c:v libx264 -g 50 -bf 0 -pix_fmt yuv420p`);
});

function put({ stage }: Ladder, name: string, bytes: Buffer | string) {
  mkdirSync(stage.folder, { recursive: true });
  writeFileSync(join(stage.folder, `${name}.part`), bytes);
  renameSync(join(stage.folder, `${name}.part`), join(stage.folder, name));
}

/** Sends half of the clip, makes a change, sends the rest, and gives the pictures. */
async function across(ladder: Ladder, change: () => Promise<unknown>, isSeamless = false) {
  const [viewer, publisher] = [await ladder.stage.player('cam_a'), await ladder.stage.publisher()];
  publisher.send(between(black, 0, 3000));
  await ladder.until(({ state }) => state === 'running');
  await change();
  await ladder.stage.logged({ msg: isSeamless ? 'A transcode has a new text.' : 'A transcode has new settings.' });
  publisher.send(between(black, 3000));
  await publisher.settle();
  await publisher.close();
  await ladder.finish('cam_a');
  await viewer.lastWords();
  if (picturesOf(viewer).length !== 200) throw new Error(`${picturesOf(viewer).length} of 200 pictures came.`);
  return picturesIn(saveTags(viewer.tags), 320, 180);
}

describe.concurrent('an overlay', () => {
  it('is drawn where it is placed, with its opacity, on the source or on one rendition', async ({ expect }) => {
    const logo = { imagePath: "it's [a], logo;.png", x: 10, y: 20, horizontalAlign: 'right', verticalAlign: 'bottom' };
    const veil = { imagePath: 'veil.jpg', width: 60, opacity: 50, horizontalAlign: 'center', verticalAlign: 'center' };
    const ladder = await Ladder.open(running, {
      overlays: [logo, { ...logo, horizontalAlign: 'left', isEnabled: false }],
      encodes: [rung('a', { overlays: [veil] }), rung('b', { height: 90 })],
    });
    put(ladder, logo.imagePath, await image('red', '40x40'));
    await fetch(`${running.api.url}/api/v1${ladder.stage.path}/content/veil.jpg`, {
      method: 'PUT',
      headers: { authorization: `Bearer ${running.api.token}` },
      body: await image('blue', '20x20', 'jpg'),
    });
    await ladder.run(between(black, 0, 2000), 'cam_b');
    const [[a], [b]] = [
      await picturesIn(ladder.url('cam_a'), 320, 180),
      await picturesIn(ladder.url('cam_b'), 160, 90),
    ];
    expect([a.colorAt(275, 125), a.colorAt(305, 155), a.colorAt(315, 155), a.colorAt(305, 165)]).toEqual([
      RED,
      RED,
      BLACK,
      BLACK,
    ]);
    expect([a.colorAt(135, 65), a.colorAt(125, 65), a.colorAt(30, 140)]).toEqual([HALF_BLUE, BLACK, BLACK]);
    expect([b.colorAt(145, 70), b.colorAt(80, 45)]).toEqual([RED, BLACK]);
  });

  it('shows a text as it is typed', async ({ expect }) => {
    const text = `%{eif:1} 'a': [b], \\c; $(touch pwned)\nÜ ✓`;
    const ladder = await Ladder.open(running, {
      overlays: [{ text, fontSize: 14 }],
      encodes: [rung('a', { bitsPerSecond: 2e6 })],
    });
    await ladder.run(between(black, 0, 2000), 'cam_a');
    const picture = (await picturesIn(ladder.url('cam_a'), 320, 180)).at(-1);
    const isInked = (fromX: number, y: number) =>
      Array.from({ length: 40 }).some((_, x) => picture.colorAt(fromX + x, y) !== BLACK);
    // Expanded, the first line would be far shorter, or ffmpeg would draw nothing.
    expect([isInked(0, 6), isInked(240, 6), isInked(0, 22), isInked(240, 24)]).toEqual([true, true, true, false]);
  });

  it('takes a new text from the application at once, in the same ffmpeg', async ({ expect }) => {
    const ladder = await Ladder.open(running, { encodes: [rung('a')] });
    const show = (text: string) =>
      running.api.ok('PATCH', ladder.stage.path, {
        transcoder: { overlays: [{ text, fontSize: 60, color: '#00ff00' }] },
      });
    await show('I');
    const pictures = await across(ladder, () => show('WWWW'), true);
    const [before, after] = [pictures[0].countOf(GREEN), pictures[80].countOf(GREEN)];
    expect(before).toBeGreaterThan(50);
    expect(after).toBeGreaterThan(5 * before);
  });

  it('moves at the next key frame', async ({ expect }) => {
    const ladder = await Ladder.open(running, { overlays: [{ imagePath: 'moving.png' }], encodes: [rung('a')] });
    put(ladder, 'moving.png', await image('red', '40x40'));
    const pictures = await across(ladder, () =>
      running.api.ok('PATCH', ladder.template.path, { overlays: [{ imagePath: 'moving.png', x: 100 }] }),
    );
    expect([0, 199].map((at) => [pictures[at].colorAt(20, 20), pictures[at].colorAt(120, 20)])).toEqual([
      [RED, BLACK],
      [BLACK, RED],
    ]);
  });

  it('follows its image file, and keeps the last good one while that is damaged', async ({ expect }) => {
    const ladder = await Ladder.open(running, {
      overlays: [{ imagePath: 'score.png', checksForUpdates: true }],
      encodes: [rung('a')],
    });
    const [red, blue] = await Promise.all([image('red', '40x40'), image('blue', '40x40')]);
    put(ladder, 'score.png', red);
    const pictures = await across(ladder, async () => {
      put(ladder, 'score.png', blue.subarray(0, 60));
      await ladder.until(({ problem }) => /stays as it was. "score.png" is damaged/.test(problem));
      put(ladder, 'score.png', blue);
    });
    expect([pictures[0].colorAt(20, 20), pictures[199].colorAt(20, 20)]).toEqual([RED, BLUE]);
  });

  it('that is missing, or is no image, is reported and stops nothing', async ({ expect }) => {
    const overlays = [{ imagePath: 'absent.png' }, { imagePath: 'list.png' }];
    const ladder = await Ladder.open(running, { overlays, encodes: [rung('a')] });
    put(ladder, 'list.png', "ffconcat version 1.0\nfile 'sample.mp4'\n");
    await ladder.stage.publishTags(between(black, 0, 2000));
    await expect
      .poll(async () => (await ladder.report())?.problem)
      .toBe(
        'An overlay is left out. There is no image "absent.png". An overlay is left out. "list.png" is not a PNG or JPEG image.',
      );
    await ladder.finish('cam_a');
    expect((await decode(ladder.url('cam_a'))).video).toHaveLength(50);
  });
});
