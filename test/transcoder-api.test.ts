import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { FFMPEG_ADVICE, transcoderConfig } from '#libs/contract/transcoder';
import { orderedId } from '#libs/runtime/ordered-id';
import type { ApiClient } from './support/api-client.js';
import { backendOf } from './support/backend.js';
import { Process } from './support/processes.js';
import { scratchPath } from './support/scratch.js';
import { lacks, ScriptedNode } from './support/scripted-node.js';
import { DEFAULT_VHOST, LOOPBACK, Millrace, PASSWORD } from './support/server.js';
import { until } from './support/until.js';

// The control plane's side, mostly against scripted nodes. Real nodes and media are in the tests of each feature.

const SOURCE = '${SourceStreamName}';
const SHORT = { name: 'mine', encodes: [{ name: '360p', video: { height: 360, bitsPerSecond: 850_000 } }] };
const ABLE = { ffmpegVersion: '7.1', encoders: ['software'], drawsText: true, capacity: 4 };
const UNABLE = { ffmpegVersion: null, encoders: [], drawsText: false, capacity: 4 };
const probing = (abilities: object) => () => ({ transcoder: { abilities } });

let api: ApiClient;
let count = 0;

beforeAll(async () => {
  const data = scratchPath('api');
  const control = await new Millrace(['api', '--data', data, '--admin-port', '0'], await backendOf(data)).ready();
  api = await control.admin();
  return async () => {
    await control.kill('SIGTERM');
    if (control.logs.some(({ level }) => level === 'error')) throw new Error(control.stderr);
  };
});

/** A vhost with the application `live`, and nodes that carry it alone. */
async function site(nodeCount = 1) {
  const name = `site${count++}`;
  const { id: vhostId } = await api.ok('POST', '/vhosts', { name });
  const [path, app] = [`/vhosts/${name}`, `/vhosts/${name}/applications/live`];
  const { id: applicationId } = await api.ok('POST', `${path}/applications`, { name: 'live', streamType: 'live' });
  const nodes: ScriptedNode[] = [];
  for (let at = 0; at < nodeCount; at++) {
    const node = await ScriptedNode.link(api, `${name}-node${at}`, [name]);
    node.answers.probe = probing(ABLE);
    onTestFinished(() => node.close());
    nodes.push(node);
  }
  const ids = { vhostId, applicationId };
  return {
    name,
    path,
    app,
    templates: `${path}/transcoder-templates`,
    ids,
    place: { ...ids, vhost: name, application: 'live', instance: '_definst_' },
    nodes,
    tenant: () => api.as(name, 'tenant', name),
    /** The application as the first node has it. */
    config: () => nodes[0].vhosts[name].applications.find((each) => each.name === 'live'),
  };
}

async function refusal(method: string, path: string, body?: object) {
  const reply = await api.rest(method, path, body);
  return `${reply.status} ${reply.body.detail}`;
}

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

it("signs a group's URL, and takes a group in an alias", async () => {
  const { path, app, config } = await site();
  await api.ok('PATCH', path, { domains: ['signed.example'] });
  const playAliases = [{ pattern: 'NGRP:*', target: 'ngrp:${Wildcard.Match1}_all' }];
  await api.ok('PATCH', app, { secureToken: { sharedSecret: 'a shared secret' }, playAliases });
  await expect.poll(() => config().security.playAliases).toEqual([{ ...playAliases[0], pattern: 'ngrp:*' }]);
  expect(await api.ok('POST', `${app}/signed-urls`, { stream: 'ngrp:cam_all' })).toMatchObject({
    hls: expect.stringContaining('/live/ngrp:cam_all/playlist.m3u8?'),
    rtmp: null,
  });
});

it('tells nodes of the transcoder channels of each licence key that bears on them', async () => {
  const { name, nodes } = await site();
  const install = async (terms: object, vhost?: string) =>
    api.ok('POST', '/licences', { ...(await api.ok('POST', '/licence-keys', terms)), vhost });
  await install({ addOns: { dvr: 1 } }, name);
  await install({ edition: 'perpetual' }, name);
  await install({ addOns: { transcoder: 3 }, expiresAt: '2999-01-01' }, name);
  const { id } = await install({ addOns: { transcoder: 5 } });
  await expect.poll(() => nodes[0].server.transcoderGrants).toEqual([{ channels: 5, expiresAtMs: null }]);
  expect(nodes[0].vhosts[name].transcoderGrants).toEqual([
    { channels: 0, expiresAtMs: null },
    { channels: 3, expiresAtMs: Date.parse('2999-01-01') },
  ]);
  await api.ok('DELETE', `/licences/${id}`);
});

describe('ffmpeg', () => {
  it("shows each node's abilities to the operator, and only the encoders to a tenant", async () => {
    const { name, nodes, tenant } = await site(2);
    (await site()).nodes[0].answers.probe = probing({ ...ABLE, encoders: ['software', 'vaapi'] });
    nodes[0].answers.probe = probing(UNABLE);
    nodes[1].answers.probe = probing({ ...ABLE, encoders: ['nvenc', 'software'] });
    const summary = { isAvailable: true, problem: null, encoders: ['software', 'nvenc'] };
    expect(await (await tenant()).ok('GET', '/transcoder')).toEqual({ ...summary, nodes: null });
    expect(await api.ok('GET', `/transcoder?vhost=${name}`)).toMatchObject({
      ...summary,
      nodes: [
        { name: nodes[0].name, hasAnswered: true, ...UNABLE },
        { name: nodes[1].name, ffmpegVersion: '7.1', capacity: 4 },
      ],
    });
    expect((await api.ok('GET', '/transcoder')).encoders).toEqual(['software', 'nvenc', 'vaapi']);
  });

  it('is not missed while a node that may have it is silent', async () => {
    const { app, nodes } = await site(2);
    nodes[0].answers.probe = probing(UNABLE);
    delete nodes[1].answers.probe;
    expect((await api.rest('PATCH', app, { transcoder: { template: 'transrate' } })).status).toBe(200);
    expect(nodes[1].sent('probe')).toHaveLength(1);
  });

  it('is asked for, with advice, when a real node lacks it', async () => {
    const { name, path, app } = await site(0);
    const bare = scratchPath('bin');
    mkdirSync(bare);
    symlinkSync(process.execPath, join(bare, 'node'));
    const { token } = await api.ok('POST', '/nodes', { name, vhosts: [name] });
    const node = new Millrace(
      ['media', '--data', scratchPath('node'), ...LOOPBACK, '--api', api.url, '--token', token],
      { PATH: bare },
    );
    onTestFinished(() => node.kill('SIGTERM'));
    await until('the node', async () => (await api.ok('GET', `/nodes/${name}`)).appliedVersion !== null);
    expect(await api.ok('GET', `/transcoder?vhost=${name}`)).toMatchObject({
      isAvailable: false,
      problem: expect.stringContaining(FFMPEG_ADVICE),
      nodes: [{ hasAnswered: true, ffmpegVersion: null }],
    });

    const transcoder = { template: 'transrate' };
    for (const [method, where, input, field] of [
      ['PATCH', app, { transcoder }, 'transcoder.template'],
      ['POST', `${path}/applications`, { name: 'new', streamType: 'live', transcoder }, 'transcoder.template'],
      ['POST', `${app}/file-transcodes`, { path: 'a.mp4', ...transcoder }, 'template'],
    ] as const) {
      expect(await api.rest(method, where, input)).toMatchObject({
        status: 409,
        body: { detail: expect.stringContaining(FFMPEG_ADVICE), errors: [{ field }] },
      });
    }
    expect((await api.ok('PATCH', app, { connectionLimit: 9 })).transcoder).toBeNull();
  });
});

it("lists and measures transcodes, and shows their events, within the caller's scope", async () => {
  const [ours, theirs] = [await site(), await site()];
  const rendition = { name: '360p', stream: 'a_360p', encoder: 'software', width: 640, height: 360 };
  const facts = {
    template: 'transrate',
    problem: null,
    restarts: 1,
    skippedFrames: 20,
    renditions: [rendition],
    groups: ['a_all'],
  };
  for (const { nodes, place } of [ours, theirs]) {
    nodes[0].reports.transcodes = [
      { ...place, ...facts, startedAtMs: 0, stream: 'b', state: 'behind', lagMs: 2500 },
      { ...place, ...facts, startedAtMs: 0, stream: 'a', state: 'running', lagMs: 100 },
    ];
  }
  const [tenant, node] = [await ours.tenant(), ours.nodes[0].name];
  const listed = async (client: ApiClient, query = '') =>
    (await client.ok('GET', `/transcodes${query}`)).items.map(({ vhost, stream }) => `${vhost}/${stream}`);
  await expect.poll(() => listed(api)).toHaveLength(4);
  await expect.poll(() => listed(tenant)).toEqual([`${ours.name}/a`, `${ours.name}/b`]);
  await expect
    .poll(() => tenant.ok('GET', '/transcodes?application=live&stream=b'))
    .toMatchObject({
      items: [{ ...facts, node, stream: 'b', state: 'behind', lagMs: 2500, startedAt: '1970-01-01T00:00:00.000Z' }],
    });

  const labels = `node="${node}",vhost="${ours.name}",application="live"`;
  const metrics = async () => (await tenant.send('GET', '/metrics')).body.match(/^millrace_transcode.* [^0].*/gm);
  await expect
    .poll(metrics)
    .toEqual([
      `millrace_transcodes{${labels},state="running"} 1`,
      `millrace_transcodes{${labels},state="behind"} 1`,
      `millrace_transcode_lag_seconds{${labels}} 2.5`,
      `millrace_transcode_restarts{${labels}} 2`,
      `millrace_transcode_skipped_frames{${labels}} 40`,
    ]);

  const details = { message: 'Done.', transcodeId: 'job1', path: 'a.mp4' };
  const event = { id: orderedId(), type: 'transcode.finished', occurredAt: new Date().toISOString() };
  const events = [{ ...event, vhostId: ours.ids.vhostId, details }];
  ours.nodes[0].send({ type: 'ledger', batch: 1, ledger: { usage: [], recordings: [], events } });
  await expect
    .poll(() => tenant.ok('GET', '/events?type=transcode.finished'))
    .toMatchObject({ items: [{ ...event, ...details }] });
});

describe('a live stream', () => {
  const BYTES = Buffer.from([0xff, 0xd8, 0, 0x80]);
  const picture = () => ({ transcoder: { picture: { base64: BYTES.toString('base64'), takenAtMs: 1000 } } });

  it('is pictured by the node that has it, whether or not it has been reported yet', async () => {
    const { name, app, nodes, ids, place } = await site(2);
    nodes[0].answers.thumbnail = () => lacks('such stream');
    nodes[1].answers.thumbnail = picture;
    const reply = await fetch(`${api.url}/api/v1${app}/streams/mp4:a%2Fb/thumbnail?height=90&format=png&instance=i`, {
      headers: { authorization: `Bearer ${api.token}` },
    });
    expect([reply.headers.get('content-type'), Buffer.from(await reply.arrayBuffer())]).toEqual(['image/png', BYTES]);
    const request = { format: 'png', fitMode: 'fit-height', width: null, height: 90, crop: null };
    expect(nodes[1].sent('thumbnail')).toEqual([{ name: 'thumbnail', ...ids, instance: 'i', stream: 'a/b', request }]);

    // It would spoil the answer, if it were asked first.
    nodes[0].answers.thumbnail = () => ({ refusal: { status: 409, message: 'Not here.' } });
    nodes[1].reports.streams = [{ ...place, stream: 'cam', bitsPerSecond: 0 }];
    const query = `{ thumbnail(vhost: "${name}", application: "live", stream: "cam") { contentType base64 takenAt } }`;
    await expect
      .poll(async () => (await api.graphql(query)).data?.thumbnail)
      .toEqual({
        contentType: 'image/jpeg',
        base64: BYTES.toString('base64'),
        takenAt: '1970-01-01T00:00:01.000Z',
      });

    for (const node of nodes) node.answers.thumbnail = () => lacks('such stream');
    expect(await refusal('GET', `${app}/streams/cam/thumbnail`)).toBe('404 There is no such stream.');
    expect(await refusal('GET', `${app}/streams/cam/thumbnail?width=wide`)).toMatch(/^400 width:/);
    expect(await refusal('GET', `${app}/streams/cam/thumbnail?width=64&fitMode=crop`)).toMatch(/^400 height:/);
    expect(await refusal('GET', `${app}/streams/..%2Fcam/thumbnail`)).toMatch(/^400 stream:/);
    expect(await refusal('GET', `${DEFAULT_VHOST}/applications/live/streams/cam/thumbnail`)).toMatch(
      /^503 No media node/,
    );
    expect(await refusal('GET', `${DEFAULT_VHOST}/applications/vod/streams/cam/thumbnail`)).toMatch(
      /^409 .*no live streams/,
    );
  });

  it("is pictured at Wowza's URL, with a digest login", async () => {
    const { name, nodes } = await site();
    nodes[0].answers.thumbnail = picture;
    const url = `${api.url}/transcoderthumbnail/?vhost=${name}&application=live&streamname=cam`;
    const curl = (query: string) =>
      new Process('curl', [
        '-s',
        '--noproxy',
        '*',
        '--digest',
        '-u',
        `admin:${PASSWORD}`,
        '-w',
        '%{content_type}',
        url + query,
      ]).succeeded();
    expect(await curl('&format=jpg&size=640x360&appInstance=i&crop=1,2,3,4&fitmode=stretch&_=1')).toMatch(
      /image\/jpeg$/,
    );
    expect(await curl('&format=png&size=64x0')).toMatch(/image\/png$/);
    expect(nodes[0].sent('thumbnail')).toMatchObject([
      {
        instance: 'i',
        stream: 'cam',
        request: { fitMode: 'stretch', width: 640, height: 360, crop: { left: 1, right: 2, top: 3, bottom: 4 } },
      },
      { instance: '_definst_', request: { fitMode: 'fit-width', width: 64, height: null } },
    ]);
    for (const bad of ['size=big', 'size=9999x9', 'format=gif', 'crop=1', 'fitmode=zoom'])
      expect(await curl(`&${bad}`)).toContain(`"field":"${bad.split('=')[0]}"`);
  });

  it('is given a caption on the node that has it', async () => {
    const { name, app, nodes, ids } = await site(2);
    const path = `${app}/streams/cam/captions`;
    nodes[0].answers.postCaption = () => lacks('such stream');
    nodes[1].answers.postCaption = () => ({});
    expect((await api.rest('POST', path, { text: '<b>One\r\nTwo', language: 'en', durationSeconds: 2.5 })).status).toBe(
      204,
    );
    await api.graphql(
      `mutation { postCaption(vhost: "${name}", application: "live", stream: "cam", input: { text: "" }) }`,
    );
    const command = { name: 'postCaption', ...ids, instance: '_definst_', stream: 'cam' };
    expect(nodes[1].sent('postCaption')).toEqual([
      { ...command, text: '<b>One\nTwo', language: 'en', durationSeconds: 2.5 },
      { ...command, text: '', language: null, durationSeconds: null },
    ]);
    for (const bad of [
      { text: 'a\x1b' },
      { text: 'a'.repeat(1001) },
      { language: 'e' },
      { durationSeconds: 61 },
      { durationSeconds: '1' },
    ])
      expect(await refusal('POST', path, { text: 'a', ...bad })).toContain(`400 ${Object.keys(bad)[0]}:`);
    await api.ok('PATCH', app, { streamType: 'liverepeater-edge' });
    expect(await refusal('POST', path, { text: 'a' })).toMatch(/^409 An edge/);
  });
});

it('starts a file job on a node that has the file and ffmpeg, and finds jobs wherever they are', async () => {
  const { app, nodes, ids } = await site(3);
  const path = `${app}/file-transcodes`;
  const time = new Date().toISOString();
  const facts = {
    state: 'waiting',
    percent: 0,
    attempts: 0,
    reason: null,
    outputs: [],
    createdAt: time,
    updatedAt: time,
  };
  const files = (...jobs: object[]) => ({ transcoder: { files: jobs } });
  for (const [at, node] of nodes.entries()) {
    const jobs = new Map();
    node.answers = {
      probe: probing(at === 0 ? UNABLE : ABLE),
      startFile({ path: file, template }) {
        if (at > 0 && file !== `on${at}.mp4`) return lacks('such file');
        const job = { ...facts, id: orderedId(), path: file, template: template.name };
        jobs.set(job.id, job);
        return files(job);
      },
      listFiles: ({ after, take }) => files(...[...jobs.values()].filter(({ id }) => id > after).slice(0, take)),
      getFile: ({ id }) => (jobs.has(id) ? files(jobs.get(id)) : lacks('such job')),
      deleteFile: ({ id }) => (jobs.delete(id) ? files() : lacks('such job')),
    };
  }
  const started = [];
  for (const at of [2, 1, 2]) started.push(await api.ok('POST', path, { path: `on${at}.mp4`, template: 'transcode' }));
  expect(started.map(({ node }) => node)).toEqual([2, 1, 2].map((at) => nodes[at].name));
  expect(nodes[2].sent('startFile')[0]).toMatchObject({
    ...ids,
    template: { groups: [{ name: 'all' }, { name: 'mobile' }] },
  });

  const first = await api.ok('GET', `${path}?limit=2`);
  const second = await api.ok('GET', `${path}?limit=2&cursor=${first.nextCursor}`);
  expect([...first.items, ...second.items]).toEqual(started);
  expect(await api.ok('GET', `${path}/${started[0].id}`)).toEqual(started[0]);
  await api.ok('DELETE', `${path}/${started[0].id}`);
  expect(await refusal('GET', `${path}/${started[0].id}`)).toBe('404 There is no such job.');
  expect(await refusal('POST', path, { path: 'none.mp4', template: 'transcode' })).toBe('404 There is no such file.');
  expect(await refusal('POST', path, { path: '../on1.mp4', template: 'transcode' })).toMatch(/^400 path:/);
  expect(await refusal('POST', path, { path: 'on1.mp4', template: 'none' })).toMatch(/^400 template:/);
});
