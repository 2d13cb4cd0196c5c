import { describe, it } from 'vitest';
import { clip, convert, H264, isPicture, saveTags, shifted } from './support/clips.js';
import { decode, ffmpeg, packetTimes, steps, streamsOf, words } from './support/ffmpeg.js';
import { between, picturesOf } from './support/fleet.js';
import { ffmpegsOf, keyTimes, Ladder, picturesIn, ROOMY, rung, SOURCE } from './support/ladder.js';
import { fetchPlaylist, variantsOf } from './support/playlist.js';
import { useServer } from './support/server.js';

const running = useServer(ROOMY);

/** At 29.97 frames a second, with key frames at odd times and a change of scene between them. */
const irregular = () =>
  convert(words`-f lavfi -i testsrc2=s=320x180:r=30000/1001,negate=enable=gt(t\\,3.2) -f lavfi -i sine -t 6
    -c:v libx264 -preset veryfast -pix_fmt yuv420p -g 999 -sc_threshold 0 -force_key_frames 0,0.7,2.1,4.4,5 -c:a aac`);

describe.concurrent('a ladder', () => {
  it('has every picture and the key frames of the source in each rendition, from one ffmpeg', async ({ expect }) => {
    const encodes = [
      SOURCE,
      rung('mid', { height: 120, bitsPerSecond: 300_001 }),
      rung('low', { height: 72, profile: 'baseline' }),
    ];
    const [source, ladder] = await Promise.all([irregular(), Ladder.open(running, { encodes })]);
    const publisher = await ladder.stage.publisher();
    publisher.send(shifted(source.tags, 40 * 3_600_000));
    await expect
      .poll(() => ladder.report())
      .toMatchObject({
        state: 'running',
        problem: null,
        groups: ['cam_all'],
        renditions: [
          { stream: 'cam_source', encoder: null, width: 320, height: 180 },
          { stream: 'cam_mid', encoder: 'software', width: 214, height: 120 },
          { stream: 'cam_low', encoder: 'software', width: 128, height: 72 },
        ],
      });
    expect(ffmpegsOf(running, 300_001)).toHaveLength(1);
    await expect
      .poll(async () => (await ladder.stage.streams()).map(({ name }) => name).sort())
      .toEqual(['cam', 'cam_low', 'cam_mid', 'cam_source']);
    await publisher.settle();
    await publisher.close();
    await ladder.finish('cam_low');

    const variants = await variantsOf(ladder.url('ngrp:cam_all'));
    expect(variants.map(({ resolution }) => resolution)).toEqual(['320x180', '214x120', '128x72']);
    const [keys, playlists] = [await keyTimes(ladder.url('cam')), []];
    expect(keys).toHaveLength(5);
    for (const { url } of variants) {
      expect(await keyTimes(url)).toEqual(keys);
      const { video, audio, complaints } = await decode(url);
      expect([video.length, complaints]).toEqual([source.frames.video.length, '']);
      expect(Math.abs(audio.length - source.frames.audio.length)).toBeLessThanOrEqual(2);
      playlists.push((await fetchPlaylist(url)).segments.map(({ sequence }) => sequence));
    }
    expect(playlists).toEqual([playlists[0], playlists[0], playlists[0]]);
    expect(await decode(ladder.url('cam_source'))).toEqual(source.frames);
    expect(ffmpegsOf(running, 300_001)).toEqual([]);
  });

  it('of the built-in transrate never scales up, keeps the sound as it is, and plays as a group in DASH', async ({
    expect,
  }) => {
    const [source, ladder] = await Promise.all([clip(), Ladder.open(running, 'transrate')]);
    const viewer = await ladder.stage.player('cam_160p');
    await ladder.run(source.tags, 'cam_160p');
    const sizes = async (name: string) => (await variantsOf(ladder.url(name))).map(({ resolution }) => resolution);
    expect(await sizes('ngrp:cam_all')).toEqual(['320x180', '320x180', '284x160']);
    expect(await sizes('ngrp:cam_mobile')).toEqual(['284x160']);
    expect((await streamsOf(ladder.url('ngrp:cam_all', 'dash'))).flatMap(({ height }) => height ?? []).sort()).toEqual([
      160, 180, 180,
    ]);
    await viewer.lastWords();
    const seen = await decode(saveTags(viewer.tags));
    expect([seen.video.length, seen.audio, seen.complaints]).toEqual([150, source.frames.audio, '']);
    const times = viewer.tags.filter(({ type }) => type !== 18).map(({ timestampMs }) => timestampMs);
    expect(Math.min(...steps(times))).toBeGreaterThan(-100);
    const refused = await fetch(ladder.url('ngrp:cam_none'));
    expect([refused.status, await refused.text()]).toEqual([404, expect.stringMatching(/makes no group "cam_none"/)]);
  });

  it('can have key frames of its own, and renditions of one track', async ({ expect }) => {
    const encodes = [
      rung('mute', { keyFrameInterval: 30 }, { codec: 'none' }),
      { name: 'radio', video: { codec: 'none' } },
    ];
    const [source, ladder] = await Promise.all([clip(), Ladder.open(running, { encodes })]);
    await ladder.run(source.tags, 'cam_mute');
    expect(steps(await keyTimes(ladder.url('cam_mute'))).map((step) => step.toFixed(3))).toEqual(
      Array(4).fill('1.200'),
    );
    expect(await streamsOf(ladder.url('cam_mute'))).toMatchObject([{ codec_name: 'h264' }]);
    expect(await streamsOf(ladder.url('cam_radio'))).toMatchObject([{ codec_name: 'aac' }]);
  });

  it.for(['live', 'live-lowlatency'])('keeps to its bit rate and profile on %s', async (streamType, { expect }) => {
    const encodes = [rung('a', { bitsPerSecond: 150_000, profile: 'high' }, { codec: 'none' })];
    const [source, ladder] = await Promise.all([
      clip({ seconds: 12 }),
      Ladder.open(running, { encodes }, { streamType }),
    ]);
    const [viewer, publisher] = [await ladder.stage.player('cam_a'), await ladder.stage.publisher()];
    publisher.send(source.tags);
    // Only on low latency does the encoder hold back next to nothing.
    await expect.poll(() => picturesOf(viewer).length).toBeGreaterThan(streamType === 'live' ? 250 : 294);
    const bytes = viewer.tags.filter(isPicture).reduce((total, { body }) => total + body.length, 0);
    expect((8 * bytes * 25) / picturesOf(viewer).length / 150_000).toBeCloseTo(1, 0.4);
    expect(await (await fetch(ladder.url('cam_a'))).text()).toMatch(/CODECS="avc1\.64000[cd]"/i);
  });

  it('fits, crops and letterboxes', async ({ expect }) => {
    const halves = await convert(
      words`-f lavfi -i color=red:s=320x180,drawbox=160:0:160:180:blue:fill -t 2 -c:v libx264 -pix_fmt yuv420p`,
    );
    const box = { width: 100, height: 100 };
    const encodes = [
      ...['letterbox', 'crop', 'stretch'].map((fitMode) => rung(fitMode, { ...box, fitMode })),
      rung('right', { ...box, fitMode: 'stretch', crop: { left: 170, right: 0, top: 0, bottom: 0 } }),
      rung('left', { ...box, fitMode: 'stretch', sourceRectangle: { left: 0, top: 0, width: 150, height: 150 } }),
      rung('gone', { crop: { left: 200, right: 200, top: 0, bottom: 0 } }),
    ];
    const ladder = await Ladder.open(running, { encodes });
    await ladder.stage.publishTags(halves.tags);
    await expect
      .poll(async () => (await ladder.report())?.problem)
      .toBe('"gone" is left out. The crop leaves nothing of a picture of 320x180.');
    await ladder.finish('cam_left');
    const corners = async (name: string) => {
      const [picture] = await picturesIn(ladder.url(`cam_${name}`), 100, 100);
      return [picture.colorAt(10, 10), picture.colorAt(10, 50), picture.colorAt(90, 50)].join();
    };
    expect(await corners('letterbox')).toBe('000,200,002');
    expect(await corners('crop')).toBe('200,200,002');
    expect(await corners('stretch')).toBe('200,200,002');
    expect(await corners('right')).toBe('002,002,002');
    expect(await corners('left')).toBe('200,200,200');
  });

  it('keeps sound and picture together, whichever of them is encoded', async ({ expect }) => {
    // A flash and a tone both begin at 2 s.
    const source = await convert(words`-f lavfi -i color=black:s=64x64,negate=enable=gte(t\\,2)
      -f lavfi -i aevalsrc=gte(t\\,2)*sin(2000*t):s=44100 -t 4 ${H264} -c:a aac`);
    const kept = { codec: 'passthrough' };
    const encodes = [rung('both'), rung('video', {}, kept), { name: 'audio', video: kept }];
    const ladder = await Ladder.open(running, { encodes });
    await ladder.run(source.tags, 'cam_audio');
    for (const { name } of encodes) {
      const meter = ffmpeg(
        words`-v info -i ${ladder.url(`cam_${name}`)} -vf blackdetect=d=1 -af silencedetect=d=1 -f null -`,
      );
      await meter.succeeded();
      const [flash, tone] = [/black_end:(\S+)/, /silence_end: (\S+)/].map((mark) => Number(mark.exec(meter.stderr)[1]));
      expect(Math.abs(flash - tone), name).toBeLessThan(0.01);
    }
  });

  it('deinterlaces', async ({ expect }) => {
    const combed =
      await convert(words`-f lavfi -i color=s=64x64,geq=lum=if(mod(Y\\,2)\\,16\\,235):cb=128:cr=128,setfield=tff -t 2
      -c:v libx264 -qp 1 -flags +ildct -pix_fmt yuv420p`);
    const isCombed = async (deinterlace: boolean) => {
      const ladder = await Ladder.open(running, { deinterlace, encodes: [rung('a')] });
      await ladder.run(combed.tags, 'cam_a');
      const picture = (await picturesIn(ladder.url('cam_a'), 64, 64))[10];
      return picture.colorAt(30, 30) !== picture.colorAt(30, 31);
    };
    expect([await isCombed(false), await isCombed(true)]).toEqual([true, false]);
  });

  it('keeps its viewers and its alignment when the encoder returns with another size', async ({ expect }) => {
    const [first, second] = await Promise.all([clip(), clip({ size: '240x180', seconds: 4 })]);
    const ladder = await Ladder.open(running, { encodes: [SOURCE, rung('low', { height: 90 })] });
    const viewer = await ladder.stage.player('cam_low');
    await ladder.stage.publishTags(first.tags);
    await ladder.stage.publishTags(second.tags);
    await ladder.finish('cam_low', 2);
    await viewer.lastWords();
    expect(picturesOf(viewer)).toHaveLength(250);
    expect(await decode(ladder.url('cam_low'))).toMatchObject({ video: { length: 250 } });
    expect(await keyTimes(ladder.url('cam_low'))).toEqual(await keyTimes(ladder.url('cam')));
  });

  it('follows its template while live without losing a picture, and stops when it is taken away', async ({
    expect,
  }) => {
    const [source, ladder] = await Promise.all([
      clip(),
      Ladder.open(running, { encodes: [rung('a', { height: 90 })] }),
    ]);
    const [viewer, publisher] = [await ladder.stage.player('cam_a'), await ladder.stage.publisher()];
    publisher.send(between(source, 0, 3000));
    await expect.poll(() => viewer.tags.some(isPicture)).toBe(true);
    await running.api.ok('PATCH', ladder.template.path, {
      encodes: [rung('a', { height: 72 }), rung('b', { height: 36 })],
    });
    await ladder.stage.logged({ msg: 'A transcode has new settings.' });
    publisher.send(between(source, 3000));
    await publisher.settle();
    await publisher.close();
    await ladder.drained('cam_b');
    await expect.poll(() => picturesOf(viewer)).toHaveLength(150);
    const path = saveTags(viewer.tags);
    expect(await decode(path)).toMatchObject({ video: { length: 150 }, complaints: '' });
    expect(Math.max(...steps((await packetTimes(path, 'a')).map(({ dts }) => dts)))).toBeLessThan(0.04);
    expect(await ladder.report()).toMatchObject({ restarts: 0, skippedFrames: 0 });
    await expect.poll(async () => (await ladder.report()).renditions).toMatchObject([{ height: 72 }, { height: 36 }]);

    await running.api.ok('PATCH', ladder.stage.path, { transcoder: null });
    await expect.poll(() => ladder.report()).toBeUndefined();
  });

  it('starts on a stream that is already live, takes only the names it is given, and yields a name that is in use', async ({
    expect,
  }) => {
    const [source, ladder] = await Promise.all([clip(), Ladder.open(running, { encodes: [rung('a'), rung('b')] })]);
    const { stage } = ladder;
    await running.api.ok('PATCH', stage.path, { transcoder: { streams: ['other*'] } });
    const [publisher, holder] = [await stage.publisher(), await stage.publisher('cam_b')];
    publisher.send(between(source, 0, 3000));
    await publisher.settle();
    await running.api.ok('PATCH', stage.path, { transcoder: { streams: ['c*m'] } });
    await expect
      .poll(async () => (await ladder.report())?.problem)
      .toBe('"cam_b" cannot be published. Another publisher has its name.');
    publisher.send(between(source, 3000));
    await publisher.settle();
    expect((await running.api.ok('GET', `/transcodes?${stage.scope}`)).items).toHaveLength(1);
    await Promise.all([publisher.close(), holder.close()]);
    await ladder.finish('cam_a');
    expect((await decode(ladder.url('cam_a'))).video).toHaveLength(100);
  });
});

describe.concurrent('a source', () => {
  it.for([
    ['Speex', words`-c:a libspeex -ar 16000`],
    ['MP3', words`-c:a libmp3lame`],
    ['G.711', words`-c:a pcm_alaw -ar 8000`],
  ] as const)('with %s gets AAC from audioonly, and keeps its pictures', async ([, audio], { expect }) => {
    const [source, ladder] = await Promise.all([clip({ audio, seconds: 4 }), Ladder.open(running, 'audioonly')]);
    await ladder.run(source.tags, 'cam_aac');
    const url = ladder.url('cam_aac');
    expect(await decode(url)).toMatchObject({ video: source.frames.video, complaints: '' });
    expect(await streamsOf(url)).toMatchObject([{ codec_name: 'h264' }, { codec_name: 'aac' }]);
    const meter = ffmpeg(words`-v info -i ${url} -vn -af volumedetect -f null -`);
    await meter.succeeded();
    expect(Number(/mean_volume: (\S+)/.exec(meter.stderr)[1])).toBeCloseTo(-9, -0.6);
    expect(steps((await packetTimes(url, 'a')).map(({ dts }) => dts)).reduce((a, b) => a + b)).toBeCloseTo(4, 0);
  });

  it('without sound, or without pictures, gives what it has', async ({ expect }) => {
    const [mute, radio] = await Promise.all([clip({ audio: ['-an'] }), clip({ video: ['-vn'] })]);
    for (const [source, template, name, kinds] of [
      [mute, 'audioonly', 'cam_aac', ['video']],
      [radio, 'transcode', 'cam_360p', ['audio']],
    ] as const) {
      const ladder = await Ladder.open(running, template);
      await ladder.run(source.tags, name);
      expect((await streamsOf(ladder.url(name))).map(({ codec_type }) => codec_type)).toEqual(kinds);
    }
  });
});
