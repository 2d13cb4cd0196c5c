import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { ApiClient } from './support/api-client.js';
import { AppClient } from './support/app-client.js';
import { decode, type Decoded } from './support/ffmpeg.js';
import { fetchPlaylist, saveSegments } from './support/playlist.js';
import { lastingPort } from './support/ports.js';
import { Process } from './support/processes.js';
import { RtmpClient } from './support/rtmp-client.js';
import { SAVED, savedNames, unpack } from './support/saved.js';
import { LOOPBACK, Millrace, PASSWORD } from './support/server.js';
import { until } from './support/until.js';

// Each folder was left by a server that was killed. A change that fails here would fail an operator's upgrade: mend the
// change, and never the folder. Expected frames come from decoding the saved source with the ffmpeg at hand.
describe.each(savedNames())('the data folder saved as %s', (name) => {
  const facts = JSON.parse(readFileSync(join(SAVED, name, 'facts.json'), 'utf8'));
  let data: string, adminPort: number, node: Millrace, source: Decoded;
  const url = (path: string) => `http://127.0.0.1:${node.port}/${path}`;
  const curl = (...args: string[]) =>
    new Process('curl', ['-s', '-o', '/dev/null', '-w', '%{http_code}', '--noproxy', '*', ...args]).succeeded();

  beforeAll(async () => {
    [data, adminPort] = [unpack(name), await lastingPort()];
    const link = ['--api', `http://127.0.0.1:${adminPort}`, '--token', facts.nodeToken];
    node = await new Millrace(['media', '--data', data, ...LOOPBACK, ...link]).ready();
    source = await decode(join(SAVED, name, 'source.flv'));
  });

  function expectFrames({ video, audio, complaints }: Decoded, [from, to] = [0, source.video.length]) {
    expect({ video, complaints }).toEqual({ video: source.video.slice(from, to), complaints: '' });
    // The first frame of sound needs the one before it, and a file may end within the last.
    const inner = audio.slice(1, -1);
    const start = source.audio.indexOf(inner[0]);
    expect(inner).toEqual(source.audio.slice(start, start + inner.length));
    expect(Math.abs((audio.length * 1024) / 44_100 - video.length / 25)).toBeLessThan(0.2);
  }

  async function expectKeysToWork() {
    const publish = async (stream: string) => {
      const client = await RtmpClient.open(node.port);
      // Whoever is no encoder is asked for a viewer's login.
      await client.call('connect', { app: 'events', tcUrl: 'rtmp://tv.acme.example/events', flashVer: 'FMLE/3.0' });
      await client.begin('publish', stream);
      const { code } = await until('an answer', () => client.statuses.find((each) => /Publish/.test(each.code)));
      await client.close();
      return code.replace('NetStream.Publish.', '');
    };
    const streams = [`cam?key=${facts.publishKey}`, facts.streamKey, 'cam?key=wrong'];
    const answers = [];
    for (const stream of streams) answers.push(await publish(stream));
    expect(answers).toEqual(['Start', 'Start', 'Denied']);
    const watch = (password: string) =>
      curl(
        '--digest',
        '-u',
        `${facts.login.username}:${password}`,
        '-H',
        'Host: tv.acme.example',
        url('events/absent.flv'),
      );
    expect([await watch(facts.login.password), await watch('wrong')]).toEqual(['404', '401']);
  }

  describe('with no API', () => {
    it("takes the snapshot's keys and logins, and no others", expectKeysToWork);

    it('plays the finished recording', async () => {
      expectFrames(await decode(url('vod/mp4:finished.mp4/playlist.m3u8')));
    });

    it("plays the DVR's window, to an end", async () => {
      const { segments, hasEnded } = await fetchPlaylist(url('rewind/cam/chunklist.m3u8?DVR'));
      expect(hasEnded).toBe(true);
      expectFrames(await decode(await saveSegments(segments)), facts.pictures.window);
    });

    it.each(['cut.mp4', 'cut.flv'])('finishes %s with every frame that was written', async (path) => {
      await node.logged({ msg: 'A recording finished.', path });
      const place = join(data, 'vhosts/_defaultVHost_/content', path);
      expect(readFileSync(place).includes(path.endsWith('mp4') ? 'moof' : 'keyframes')).toBe(path.endsWith('flv'));
      expectFrames(await decode(place), facts.pictures[path]);
    });

    it('has the shared object', async () => {
      const client = await AppClient.open(node.port, 'live/room');
      expect((await client.use('scores', true)).data).toEqual(facts.scores);
      await client.rtmp.close();
    });

    it('keeps out the viewer who was disconnected', async () => {
      expect(await (await fetch(url(facts.barredPath))).text()).toBe('This viewer was disconnected.\n');
    });
  });

  describe('once the API is back', () => {
    let control: Millrace, api: ApiClient;

    beforeAll(async () => {
      const flags = ['--data', data, '--admin-port', String(adminPort), '--token', facts.nodeToken];
      control = await new Millrace(['api', ...flags], { MILLRACE_ADMIN_PASSWORD: 'not the saved one' }).ready();
      // Before any other login, which would seal the password anew.
      const digest = await curl('--digest', '-u', `admin:${PASSWORD}`, `${control.adminUrl}/connectioncounts`);
      expect(digest).toBe('200');
      api = await control.admin();
    });

    it('bills once what the spool held, of which a half was stored already', async () => {
      const isSent = () => {
        const { usage } = JSON.parse(readFileSync(join(data, 'node/spool.json'), 'utf8'));
        return usage.every(({ application }) => application !== 'billed');
      };
      await until('the spool to be sent', isSent);
      expect((await api.ok('GET', '/usage?vhost=acme&application=billed')).items).toMatchObject([
        { period: facts.usage.hour, bytesIn: facts.usage.bytesIn, peakConnections: 1 },
      ]);
    });

    it('has every setting, and adds the mended recordings to the catalogue', async () => {
      const recordings = async () => (await api.ok('GET', '/recordings')).items.map((each) => [each.path, each.state]);
      await expect.poll(recordings).toEqual(['cut.flv', 'cut.mp4', 'finished.mp4'].map((path) => [path, 'finished']));
      for (const [path, saved] of Object.entries<{ items?: unknown[] }>(facts.answers)) {
        const answer = await api.ok('GET', path);
        if (path === '/recordings') answer.items = answer.items.slice(2);
        // A later release may add fields, and built-in items.
        if (/types$|templates$/.test(path)) {
          answer.items = saved.items.map((item) => answer.items.find((each) => each.name === item.name));
        }
        expect(answer, path).toMatchObject(saved);
      }
    });

    it('takes the old passwords and API key', async () => {
      const tenant = await ApiClient.login(control.adminUrl, 'acme', 'acme password');
      expect((await tenant.ok('GET', '/vhosts')).items).toMatchObject([{ name: 'acme' }]);
      const key = new ApiClient(control.adminUrl, facts.apiKey);
      const statuses = [await key.rest('GET', '/vhosts/acme/applications'), await key.rest('GET', '/users')];
      expect(statuses.map(({ status }) => status)).toEqual([200, 403]);
    });

    it("takes the database's keys and logins, and no others", async () => {
      // A change sends its whole vhost.
      await api.ok('PATCH', '/vhosts/acme', { connectionLimit: 499 });
      await until('the change', () =>
        readFileSync(join(data, 'node/snapshot.json'), 'utf8').includes('"connectionLimit":499'),
      );
      await expectKeysToWork();
    });

    it('restores the backup', async () => {
      await new Millrace(['restore', join(data, 'backup.db'), '--data', data]).succeeded();
      api = await control.admin();
      expect(await api.ok('GET', '/vhosts')).toMatchObject(facts.answers['/vhosts']);
    });

    it('has no work left, and has logged no error', async () => {
      await expect.poll(() => readdirSync(join(data, 'node/recordings'))).toEqual([]);
      await node.kill('SIGTERM');
      await control.kill('SIGTERM');
      expect([...node.logs, ...control.logs].filter(({ level }) => level === 'error')).toEqual([]);
    });
  });
});
