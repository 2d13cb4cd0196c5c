import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { clip } from './support/clips.js';
import { ffmpeg, words } from './support/ffmpeg.js';
import { OVER_TCP, sendLive } from './support/live-runs.js';
import { gstreamer } from './support/peers.js';
import type { Process } from './support/processes.js';
import { RtmpClient } from './support/rtmp-client.js';
import { textOf, tryToPlay } from './support/security.js';
import { KEY, useServer } from './support/server.js';
import { Stage } from './support/stage.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';

const running = useServer(['--max-failed-logins', '3']);
const ALICE = { username: 'alice', password: 'wonder' };

async function withAlice(settings = {}, account = ALICE) {
  const stage = await Stage.open(running, {}, 'live', settings);
  await running.api.ok('POST', `${stage.path}/publishers`, account);
  return stage;
}

/** What `connect` is answered with: `Connected.`, or why not. */
async function connectAs(app: string, port = running.server.port) {
  const client = await RtmpClient.open(port);
  await client.call('connect', { app, flashVer: 'FMLE/3.0 (compatible; FMSc/1.0)' });
  client.socket.end();
  return client.statuses[0];
}

/** The third step of Adobe's login, as OBS takes it. */
async function answerFor(app: string, user: string, password: string, port?: number) {
  const { description } = await connectAs(`${app}?authmod=adobe&user=${user}`, port);
  const { salt, opaque } = Object.fromEntries(new URLSearchParams(description.split('?')[1]));
  const md5 = (text: string) => createHash('md5').update(text).digest('base64');
  const response = md5(md5(user + salt + password) + opaque + 'a+b/cw==');
  return `${app}?authmod=adobe&user=${user}&challenge=a+b/cw==&response=${response}&opaque=${opaque}`;
}

async function tryKey(stage: { name: string }, name: string) {
  const client = await RtmpClient.ask('publish', running.server.port, stage.name, name);
  await client.call('getStreamLength', null);
  await client.close();
  return client.statuses[1].description;
}

describe('a named publisher', () => {
  const ENCODERS: Record<string, (url: string, path: string) => Process> = {
    'ffmpeg over RTMP': (url, path) =>
      ffmpeg(words`-readrate 10 -i ${path} -c copy -f flv ${url.replace('//', '//alice:wonder@')}`),
    'ffmpeg over RTSP': (url, path) =>
      ffmpeg(
        words`-readrate 10 -i ${path} -c copy ${OVER_TCP} -f rtsp ${url.replace('rtmp://', 'rtsp://alice:wonder@')}`,
      ),
    // Debian's librtmp overruns the buffer for its answer, with any server. A page for each block makes that harmless.
    librtmp: (url, path) =>
      gstreamer(
        words`filesrc ${`location=${path}`} ! flvdemux ! h264parse ! flvmux streamable=true
          ! rtmpsink sync=false ${`location="${url} pubUser=alice pubPasswd=wonder"`}`,
        { GLIBC_TUNABLES: 'glibc.malloc.mmap_threshold=0:glibc.malloc.arena_max=1' },
      ),
  };

  it.for(Object.keys(ENCODERS))('logs in from %s', async (name) => {
    const [stage, source] = await Promise.all([withAlice(), clip({ audio: ['-an'] })]);
    const encoder = ENCODERS[name];
    const { rtmp } = await stage.watch(() => encoder(stage.urls.rtmp, source.path).succeeded(), ['rtmp']);
    expect(rtmp.video).toEqual(source.frames.video);
    expect(running.server.stderr).not.toContain('wonder');
  });

  it("is asked in Adobe's words, learns nothing of who exists, and can't be replayed", async () => {
    const { name } = await withAlice();
    expect(await connectAs(name)).toEqual(
      expect.objectContaining({
        code: 'NetConnection.Connect.Rejected',
        description: '[ AccessManager.Reject ] : [ code=403 need auth; authmod=adobe ] : ',
      }),
    );
    const saltOf = async (user: string) =>
      /salt=(\w{8})&/.exec((await connectAs(`${name}?authmod=adobe&user=${user}`)).description)[1];
    expect(await saltOf('nobody')).toBe(await saltOf('nobody'));
    expect((await connectAs(await answerFor(name, 'nobody', 'wonder'))).description).toMatch(
      /authmod=adobe.*\?reason=authfailed$/,
    );

    const answer = await answerFor(`${name}?a=b`, 'alice', 'wonder');
    expect((await connectAs(answer)).description).toBe('Connected.');
    expect((await connectAs(answer)).description).toMatch(/authfailed/);
    expect((await connectAs(`${name}?key=${KEY}`)).description).toBe('Connected.');
  });

  it('counts for nothing in an application that has no accounts', async () => {
    const { name } = await Stage.open(running);
    const app = `${name}?authmod=adobe&user=alice&challenge=a&response=b&opaque=c`;
    expect((await connectAs(app)).description).toBe('Connected.');
    expect(await tryKey({ name: app }, 'cam')).toMatch(/needs the application's key/);
  });

  it('is shut out after too many wrong passwords', async () => {
    const { name } = await withAlice({}, { username: 'carol', password: 'right' });
    for (const guess of ['a', 'b', 'c']) await connectAs(await answerFor(name, 'carol', guess));
    expect((await connectAs(await answerFor(name, 'carol', 'right'))).description).toMatch(/limit of 3 a minute/);
  });

  it('of a vhost holds in its applications and in no other, until its password is changed', async () => {
    const [tenant, other] = [await Tenant.open(running), await Tenant.open(running)];
    const api = await tenant.login();
    await api.graphql(
      'mutation($vhost: String!, $input: CreatePublisherInput!) { createPublisher(vhost: $vhost, input: $input) { id } }',
      {
        vhost: tenant.name,
        input: ALICE,
      },
    );
    await running.api.ok('POST', `${other.path}/publishers`, { ...ALICE, username: 'bob' });
    const login = async ({ port }: Tenant) =>
      (await connectAs(await answerFor('live', 'alice', 'wonder', port), port)).description;
    expect([await login(tenant), await login(other)]).toEqual(['Connected.', expect.stringMatching(/authfailed/)]);
    await api.ok('PATCH', `${tenant.path}/publishers/alice`, { password: 'another' });
    expect(await login(tenant)).toMatch(/authfailed/);
  });

  it('may do only what its account says, and closes an application that needs no key', async () => {
    const stage = await withAlice({ publishKeyRequired: false, playing: { requiresLogin: true } });
    await running.api.ok('POST', `${stage.path}/publishers`, {
      username: 'viewer',
      password: 'wonder',
      mayPublish: false,
      mayPlay: true,
    });
    const source = await clip();
    expect(await tryToPlay(stage.urls.rtsp.replace('//', '//alice:wonder@'), source)).toMatch(/403 Forbidden/);
    const encoder = sendLive(source, words`-c copy -f flv ${stage.urls.rtmp.replace('//', '//viewer:wonder@')}`);
    await encoder.exited;
    expect(encoder.stderr).toMatch(/may not publish/);
    await running.api.ok('PATCH', stage.path, { playing: { requiresLogin: false } });
    expect(await tryKey(stage, 'cam')).toMatch(/needs a login or a key/);
  });
});

describe("a stream's key", () => {
  it('publishes that stream alone, in place of its name, and shows in no log or list', async () => {
    const [stage, source] = await Promise.all([Stage.open(running), clip()]);
    const { key } = await running.api.ok('POST', `${stage.path}/stream-keys`, { stream: 'cam' });
    const url = stage.urls.rtmp.replace(/cam$/, key);
    const seen = await stage.watch(
      () => ffmpeg(words`-readrate 10 -i ${source.path} -c copy -f flv ${url}`).succeeded(),
      ['rtmp'],
    );
    expect(seen.rtmp).toEqual(source.frames);

    expect(await tryKey(stage, `cam?key=${key}`)).toBe('Publishing cam.');
    expect(await tryKey(stage, `other?key=${key}`)).toMatch(/key is wrong/);
    expect(await tryKey(stage, `${key}0`)).toMatch(/key is wrong/);
    expect(await textOf(stage.urls.hls.replace('/cam/', `/${key}/`))).toMatch(/is a stream's key/);
    await stage.publisher(key);
    const logs = join(running.server.dataFolder, 'logs');
    const accessLog = () =>
      readdirSync(logs)
        .map((file) => readFileSync(join(logs, file), 'utf8'))
        .join();
    await until('the access log', () => accessLog().includes("is a stream's key"));
    expect(
      running.server.stderr + accessLog() + JSON.stringify(await running.api.ok('GET', '/connections')),
    ).not.toContain(key);
  });

  it('is rotated with or without a grace, as is the key of the application', async () => {
    const stage = await Stage.open(running);
    const { id, key: first } = await running.api.ok('POST', `${stage.path}/stream-keys`, { stream: 'cam' });
    const encoder = await stage.publisher('undisturbed');
    const works = async (key: string) => (await tryKey(stage, `cam?key=${key}`)) === 'Publishing cam.';
    for (const [old, route, field] of [
      [first, `stream-keys/${id}/rotate`, 'key'],
      [KEY, 'rotate-publish-key', 'publishKey'],
    ]) {
      const rotate = async (graceSeconds?: number) =>
        (await running.api.ok('POST', `${stage.path}/${route}`, { graceSeconds }))[field];
      const second = await rotate(600);
      expect([await works(old), await works(second)]).toEqual([true, true]);
      const third = await rotate();
      expect([await works(old), await works(second), await works(third)]).toEqual([false, false, true]);
      await rotate(1);
      await expect.poll(() => works(third), { interval: 250 }).toBe(false);
    }
    await encoder.settle();
  });
});

it('a second publisher replaces the first where the application says so, even at its limit, and viewers stay', async () => {
  const [stage, source] = await Promise.all([
    Stage.open(running, {}, 'live', { publishing: { onSecondPublisher: 'replace' } }),
    clip(),
  ]);
  const { rtmp } = await stage.watch(async () => {
    const first = await stage.publisher();
    first.send(source.tags);
    await first.settle();
    await running.api.ok('PATCH', stage.path, { connectionLimit: 2 });
    expect(await tryKey(stage, 'cam?key=a-guess')).toMatch(/key is wrong/);
    await stage.publishTags(source.tags);
    expect((await first.lastWords()).description).toBe('A new publisher took the name.');
  }, ['rtmp']);
  expect(rtmp.video).toEqual([...source.frames.video, ...source.frames.video]);
});
