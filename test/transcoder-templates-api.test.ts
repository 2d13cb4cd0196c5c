import { describe, expect, it } from 'vitest';
import { transcoderConfig } from '#libs/contract/transcoder';
import { api, refusal, site, useControlPlane } from './support/scripted-site.js';

// The control plane's side, against scripted nodes. Real nodes and media are in transcoder.test.ts.

useControlPlane();

const SOURCE = '${SourceStreamName}';
const SHORT = { name: 'mine', encodes: [{ name: '360p', video: { height: 360, bitsPerSecond: 850_000 } }] };

describe('templates', () => {
  it("has Wowza's ladders built in, which nobody can change", async () => {
    const { templates } = await site(0);
    const { items } = await api.ok('GET', templates);
    expect(items.map(({ name, isBuiltIn }) => [name, isBuiltIn])).toEqual([
      ['audioonly', true],
      ['transcode', true],
      ['transrate', true],
    ]);
    const [audioonly, transcode, transrate] = items;
    const rows = ({ encodes }) =>
      encodes.map(({ streamName, isEnabled, video, audio }) =>
        [
          streamName.replace(SOURCE, ''),
          isEnabled,
          video.codec,
          video.fitMode,
          video.height,
          video.bitsPerSecond,
          audio.codec,
        ].join(),
      );
    expect(rows(transrate)).toEqual([
      '_source,true,passthrough,match-source,,,passthrough',
      '_720p,false,h264,fit-height,720,1300000,passthrough',
      '_360p,true,h264,fit-height,360,850000,passthrough',
      '_240p,false,h264,fit-height,240,350000,passthrough',
      '_160p,true,h264,fit-height,160,200000,passthrough',
      '_h263,false,h263,letterbox,144,150000,passthrough',
    ]);
    expect(rows(transcode)).toEqual(
      rows(transrate).map((row) => row.replace(/passthrough$/, 'aac').replace('passthrough', 'h264')),
    );
    expect(rows(audioonly)).toEqual(['_aac,true,passthrough,match-source,,,aac']);
    expect(transrate.groups).toEqual([
      { name: 'all', streamName: `${SOURCE}_all`, members: ['source', '720p', '360p', '240p', '160p'] },
      { name: 'mobile', streamName: `${SOURCE}_mobile`, members: ['240p', '160p'] },
    ]);

    expect(await refusal('PATCH', `${templates}/transrate`, {})).toMatch(/^409 A built-in template/);
    expect(await refusal('DELETE', `${templates}/transrate`)).toMatch(/^409 A built-in template/);
    expect(await refusal('POST', templates, { ...SHORT, name: 'transrate' })).toMatch(/^409 name:/);
    const { encodes, groups } = transrate;
    expect(await api.ok('POST', templates, { name: 'copy', encodes, groups })).toMatchObject({ encodes, groups });
  });

  it('fills in a short body, and keeps the group `all` in step until groups are given', async () => {
    const { templates } = await site(0);
    expect(await api.ok('POST', templates, SHORT)).toMatchObject({
      version: 1,
      isBuiltIn: false,
      encodes: [
        {
          isEnabled: true,
          streamName: `${SOURCE}_360p`,
          video: { codec: 'h264', encoder: 'auto', fitMode: 'fit-height', width: null, keyFrameInterval: null },
          audio: { codec: 'aac', bitsPerSecond: 96_000 },
        },
      ],
      groups: [{ name: 'all', streamName: `${SOURCE}_all`, members: ['360p'] }],
    });
    const encodes = [
      { name: 'wide', streamName: `mp4:w-${SOURCE}`, video: { width: 640, crop: { top: 8 } } },
      { name: 'phone', video: { codec: 'h263', width: 176, height: 144 }, audio: { bitsPerSecond: null } },
    ];
    expect(await api.ok('PATCH', `${templates}/mine`, { encodes })).toMatchObject({
      encodes: [
        { streamName: `w-${SOURCE}`, video: { fitMode: 'fit-width', crop: { left: 0, right: 0, top: 8, bottom: 0 } } },
        { video: { fitMode: 'letterbox' }, audio: { bitsPerSecond: null } },
      ],
      groups: [{ members: ['wide'] }],
    });
    await api.ok('PATCH', `${templates}/mine`, { groups: [{ name: 'tv', members: ['wide'] }] });
    expect(await refusal('PATCH', `${templates}/mine`, { encodes: SHORT.encodes })).toBe(
      `400 groups.0.members: has "wide", which is no encode's name`,
    );
    expect((await api.rest('PATCH', `${templates}/mine`, {}, { 'if-match': '"2"' })).status).toBe(412);
    expect(await refusal('POST', templates, SHORT)).toMatch(/^409 name: is already taken/);
    const { nextCursor } = await api.ok('GET', `${templates}?limit=1`);
    expect((await api.ok('GET', `${templates}?limit=1&cursor=${nextCursor}`)).items).toMatchObject([
      { name: 'mine', version: 3 },
    ]);
  });

  it('refuses a bad one by the field at fault, and stores nothing', async () => {
    const { templates } = await site(0);
    const encode = (fields: object) => ({ encodes: [{ name: 'a', ...fields }] });
    const video = (fields: object) => encode({ video: fields });
    const overlay = (fields: object) => ({ overlays: [fields] });
    const many = (length: number) => Array.from({ length }, (_, at) => ({ name: `n${at}` }));
    const names = [
      'fixed',
      SOURCE,
      `mp4:${SOURCE}`,
      `${SOURCE}_${SOURCE}`,
      `${SOURCE}/a`,
      `${SOURCE}_\${Other}`,
      `-${SOURCE}`,
      `${SOURCE}.smil`,
    ];
    const paths = ['../logo.png', '/etc/logo.png', 'a/.b/logo.png', 'concat:a|b.png', 'logo.svg', 'a\\b.png'];
    const cases: [string, object][] = [
      ['encodes', { encodes: [] }],
      ['encodes', { encodes: many(13) }],
      ['encodes', encode({ isEnabled: false })],
      ['encodes.1.name', { encodes: [{ name: 'a' }, { name: 'a' }] }],
      ['encodes.1.streamName', { encodes: [{ name: 'a' }, { name: 'b', streamName: `mp4:${SOURCE}_a` }] }],
      ...names.map((streamName): [string, object] => ['encodes.0.streamName', encode({ streamName })]),
      ['encodes.0.audio.codec', encode({ video: { codec: 'none' }, audio: { codec: 'none' } })],
      ['encodes.0.audio.bitsPerSecond', encode({ audio: { bitsPerSecond: 96 } })],
      ['encodes.0.video.bitsPerSecond', video({ bitsPerSecond: 850 })],
      ['encodes.0.video.bitsPerSecond', video({ bitsPerSecond: 2e9 })],
      ['encodes.0.video.width', video({ fitMode: 'letterbox', height: 360 })],
      ['encodes.0.video.height', video({ fitMode: 'fit-height', width: 640 })],
      ['encodes.0.video.height', video({ height: 4097 })],
      ['encodes.0.video.height', video({ codec: 'h263', width: 2048, height: 1154 })],
      ['encodes.0.video.sourceRectangle', video({ crop: { left: 2 }, sourceRectangle: { width: 8, height: 8 } })],
      ['encodes.0.video.overlays', video({ codec: 'passthrough', overlays: [{ text: 'a' }] })],
      ['encodes.0.video.overlays.0', video({ overlays: [{}] })],
      ['encodes.0.video.options', video({ options: '-i /dev/zero' })],
      ['groups', { groups: many(9).map((group) => ({ ...group, members: ['360p'] })) }],
      ['groups.0.members', { groups: [{ name: 'g', members: [] }] }],
      ['groups.0.members', { groups: [{ name: 'g', members: ['360p', '360p'] }] }],
      ['groups.1.name', { groups: ['g', 'g'].map((name) => ({ name, members: ['360p'] })) }],
      ['overlays', { overlays: many(9).map(() => ({ text: 'a' })) }],
      ['overlays.0.text', overlay({ text: 'a', imagePath: 'a.png' })],
      ['overlays.0.text', overlay({ text: 'a\0b' })],
      ['overlays.0.text', overlay({ text: 'a'.repeat(501) })],
      ['overlays.0.width', overlay({ text: 'a', width: 10 })],
      ['overlays.0.color', overlay({ text: 'a', color: 'red:x=1' })],
      ['overlays.0.opacity', overlay({ text: 'a', opacity: 101 })],
      ...paths.map((imagePath): [string, object] => ['overlays.0.imagePath', overlay({ imagePath })]),
    ];
    for (const [field, fields] of cases) {
      const { status, body } = await api.rest('POST', templates, { ...SHORT, ...fields });
      expect([status, body.errors?.map((error) => error.field)], JSON.stringify(fields)).toEqual([400, [field]]);
    }
    expect((await api.ok('GET', templates)).items).toHaveLength(3);
  });

  it("reaches the nodes with each change, is its own vhost's alone, and stays while in use", async () => {
    const [ours, theirs] = [await site(), await site()];
    await api.ok('POST', ours.templates, SHORT);
    expect(await refusal('PATCH', theirs.app, { transcoder: { template: 'mine' } })).toMatch(
      /^400 transcoder.template: must be one of/,
    );
    await api.ok('POST', theirs.templates, { name: 'mine', encodes: [{ name: 'other' }] });
    for (const { app } of [ours, theirs]) await api.ok('PATCH', app, { transcoder: { template: 'mine' } });

    const { data } = await (
      await ours.tenant()
    ).graphql(
      `mutation ($vhost: String!) {
        updateTranscoderTemplate(vhost: $vhost, name: "mine", version: 1, input: { deinterlace: true, overlays: [{ text: "a", x: -4 }] }) {
          overlays { x opacity }
        }
      }`,
      { vhost: ours.name },
    );
    expect(data.updateTranscoderTemplate.overlays).toEqual([{ x: -4, opacity: 100 }]);
    await expect
      .poll(() => ours.config().transcoder.template)
      .toMatchObject({ deinterlace: true, encodes: [{ name: '360p' }] });
    expect(transcoderConfig.parse(ours.config().transcoder)).toEqual(ours.config().transcoder);
    await expect
      .poll(() => theirs.config().transcoder?.template)
      .toMatchObject({ deinterlace: false, encodes: [{ name: 'other' }] });

    expect(await refusal('DELETE', `${ours.templates}/mine`)).toMatch(/^409 Applications have this template: live\./);
    await api.ok('PATCH', ours.app, { transcoder: null });
    await api.ok('DELETE', `${ours.templates}/mine`);
    await expect.poll(() => ours.config().transcoder).toBeNull();
    await api.ok('DELETE', theirs.path);
  });
});

describe("an application's settings", () => {
  it("are merged field by field, and its overlays follow the template's", async () => {
    const { app, templates, config } = await site();
    expect(await api.ok('GET', app)).toMatchObject({
      transcoder: null,
      captions: { outputs: ['webvtt', 'onTextData'], liveLanguages: [] },
    });
    await api.ok('POST', templates, { ...SHORT, overlays: [{ imagePath: 'logos/a.PNG' }] });
    expect((await api.ok('PATCH', app, { transcoder: { template: 'transrate' } })).transcoder).toEqual({
      template: 'transrate',
      streams: ['*'],
      overlays: [],
    });
    const text = "50% %{pts} ':\\\nsecond";
    await api.ok('PATCH', app, {
      transcoder: { overlays: [{ text: text.replace('\n', '\r\n') }] },
      captions: { outputs: ['cea608'] },
    });
    await api.ok('PATCH', app, {
      transcoder: { streams: ['mp4:cam*'] },
      captions: { liveLanguages: ['en', 'pt-BR', 'en'] },
    });
    await api.ok('PATCH', app, { transcoder: { template: 'mine' } });
    await expect.poll(config).toMatchObject({
      transcoder: { streams: ['cam*'], template: { name: 'mine', overlays: [{ imagePath: 'logos/a.PNG' }, { text }] } },
      captions: { outputs: ['cea608'], liveLanguages: ['en', 'pt-BR'] },
    });
  });

  it("keep a MediaCache source's secrets when it is sent back as it was shown", async () => {
    const { app, config, tenant } = await site();
    const [url, s3] = ['http://127.0.0.1:1/films', { region: 'r', accessKeyId: 'a', secretAccessKey: 's' }];
    const [first, second] = [
      { prefix: 'a/', url: `${url}?k=1`, s3 },
      { prefix: 'b/', url: `${url}?k=2`, s3: null },
    ];
    await api.ok('PATCH', app, { mediaCacheSources: [first, second] });
    await (
      await tenant()
    ).ok('PATCH', app, {
      mediaCacheSources: [
        { prefix: 'c/', url },
        { prefix: 'a/', url },
      ],
    });
    await expect
      .poll(() => config().mediaCacheSources)
      .toEqual([
        { ...second, prefix: 'c/', isTrusted: true },
        { ...first, isTrusted: true },
      ]);
    await api.ok('PATCH', app, { mediaCacheSources: [{ prefix: 'a/', url, s3: null }] });
    await expect.poll(() => config().mediaCacheSources).toEqual([{ prefix: 'a/', url, s3: null, isTrusted: true }]);
  });

  it('are refused where they cannot work', async () => {
    const { app } = await site(0);
    expect(await refusal('PATCH', app, { transcoder: {} })).toBe('400 transcoder.template: is required');
    await api.ok('PATCH', app, { transcoder: { template: 'audioonly' } });
    for (const [input, detail] of [
      [{ streamType: 'default' }, 'transcoder: needs a live stream type'],
      [{ streamType: 'liverepeater-edge' }, "transcoder: is the origin's"],
      [{ transcoder: { streams: ['a', 'b?key=c'] } }, 'transcoder.streams.1:'],
      [{ transcoder: { overlays: [{ imagePath: '../a.png' }] } }, 'transcoder.overlays.0.imagePath:'],
      [{ captions: { liveLanguages: ['en"\n'] } }, 'captions.liveLanguages:'],
      [{ captions: { outputs: ['srt'] } }, 'captions.outputs:'],
    ] as const)
      expect(await refusal('PATCH', app, input)).toContain(`400 ${detail}`);
  });
});
