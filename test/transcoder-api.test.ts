import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { FFMPEG_ADVICE } from '#libs/contract/transcoder';
import { orderedId } from '#libs/runtime/ordered-id';
import type { ApiClient } from './support/api-client.js';
import { scratchPath } from './support/scratch.js';
import { lacks } from './support/scripted-node.js';
import { ABLE, api, probing, refusal, site, UNABLE, useControlPlane } from './support/scripted-site.js';
import { LOOPBACK, Millrace } from './support/server.js';
import { until } from './support/until.js';

// The control plane's side, mostly against scripted nodes. Real nodes and media are in the tests of each feature.

useControlPlane();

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
