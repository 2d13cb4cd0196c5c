import { describe, expect, it } from 'vitest';
import { fatal, SLOWLY, useBrowser } from './support/browser.js';
import { clip, convert } from './support/clips.js';
import { ffmpeg, words } from './support/ffmpeg.js';
import { useServer } from './support/server.js';
import { Shelf } from './support/shelf.js';
import { Stage } from './support/stage.js';

const running = useServer();
const browser = useBrowser();
const past = (least: number) => expect.toSatisfy((value: number) => value > least, `more than ${least}`);
const reaches = (player, state) => expect.poll(player.state, SLOWLY).toMatchObject(state);
const sized = (size: string, extension = 'mp4') => clip({ seconds: 40, size, extension });

describe.for([
  ['hls.js', 'playlist.m3u8'],
  ['hls.js with fMP4', 'playlist_sfm4s.m3u8'],
  ['dash.js', 'manifest.mpd'],
])('%s', ([, entry]) => {
  it('plays a set of files, switches rendition both ways, and seeks', async () => {
    const [large, small, shelf] = await Promise.all([sized('320x180'), sized('160x90'), Shelf.open(running)]);
    shelf.put('large.mp4', large);
    shelf.put('small.mp4', small);
    await running.api.ok('PUT', `${shelf.path}/adaptive-sets/a`, {
      renditions: [{ source: 'large' }, { source: 'small' }],
    });
    const player = await browser.play(shelf.url(`smil:a/${entry}`));
    await reaches(player, { seconds: past(0.3), duration: expect.closeTo(40, 0) });
    for (const width of [160, 320]) {
      await player.do(`showWidth(${width})`);
      await reaches(player, { width });
    }
    await player.do('video.currentTime = 38.5');
    await reaches(player, { hasEnded: true, audioBytes: past(5000) });
    const state = await player.state();
    expect(state.pictures).toBeLessThan(900);
    expect(fatal(state)).toEqual([]);
    await player.close();
  });

  it('switches to another language', async () => {
    const [{ path }, shelf] = await Promise.all([sized('160x90'), Shelf.open(running)]);
    const languages = words`-metadata:s:a:0 language=eng -metadata:s:a:1 language=deu`;
    shelf.put('a.mp4', await convert(words`-i ${path} -map 0:v -map 0:a -map 0:a -c copy ${languages}`, 'mp4'));
    const player = await browser.play(shelf.url(`a.mp4/${entry}`));
    await reaches(player, { seconds: past(0.3), language: expect.stringMatching(/^en/) });
    await player.do('speak("de")');
    const { seconds, audioBytes } = await player.state();
    await reaches(player, {
      language: expect.stringMatching(/^de/),
      seconds: past(seconds + 1),
      audioBytes: past(audioBytes),
    });
    expect(await player.do('performance.getEntries().some(({ name }) => /media.*_cta1/.test(name))')).toBe(true);
    expect(fatal(await player.state())).toEqual([]);
    await player.close();
  });
});

it.for([
  ['hls.js', 'live', 'playlist.m3u8'],
  ['hls.js', 'live-lowlatency', 'playlist.m3u8'],
  ['dash.js', 'live', 'manifest.mpd'],
])('%s plays a set of the type %s and switches rendition', async ([, type, entry]) => {
  const [large, small, stage] = await Promise.all([sized('320x180'), sized('160x90'), Stage.open(running, {}, type)]);
  const renditions = [{ source: 'large' }, { source: 'small' }];
  const { urls } = await running.api.ok('PUT', `${stage.path}/adaptive-sets/${stage.name}`, { renditions });
  const [toLarge, toSmall] = ['large', 'small'].map((name) => stage.urls.publish.replace('/cam', `/${name}`));
  const encoder = ffmpeg(
    words`-re -i ${large.path} -re -i ${small.path} -map 0 -c copy -f flv ${toLarge} -map 1 -c copy -f flv ${toSmall}`,
  );
  await stage.logged({ msg: 'A publisher joined.' }, 2);
  const player = await browser.play(urls.hls.replace('playlist.m3u8', entry));
  await reaches(player, { pictures: past(25), audioBytes: past(5000) });
  for (const width of [160, 320]) {
    await player.do(`showWidth(${width})`);
    await reaches(player, { width, pictures: past((await player.state()).pictures + 25) });
  }
  expect(fatal(await player.state())).toEqual([]);
  const tookParts = await player.do('performance.getEntries().some(({ name }) => /_\\d+\\.\\d+\\.m4s/.test(name))');
  expect(tookParts).toBe(type === 'live-lowlatency');
  await Promise.all([player.close(), encoder.kill()]);
});

it("hls.js plays on where a file's sound ends early", async () => {
  const [long, short, shelf] = await Promise.all([sized('160x90'), clip({ seconds: 2 }), Shelf.open(running)]);
  shelf.put('a.mp4', await convert(words`-i ${long.path} -i ${short.path} -map 0:v -map 1:a -c copy`, 'mp4'));
  const player = await browser.play(shelf.url('a.mp4/playlist.m3u8'));
  await reaches(player, { seconds: past(4) });
  await player.close();
});
