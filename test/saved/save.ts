// Saves a data folder as this build writes it, for test/saved-data.test.ts to open from now on:
//
//     npm run build && npx tsx test/saved/save.ts NAME
//
// Run it when a stored format changes, and keep the older folders. Every secret in them is made for the test.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ApiClient } from '../support/api-client.js';
import { AppClient } from '../support/app-client.js';
import { clip, H264 } from '../support/clips.js';
import { decode, words } from '../support/ffmpeg.js';
import { fetchPlaylist, saveSegments, variantsOf } from '../support/playlist.js';
import { endAllProcesses } from '../support/processes.js';
import { RtmpClient } from '../support/rtmp-client.js';
import { removeScratch, scratchPath } from '../support/scratch.js';
import { DEFAULT_VHOST, KEY, LOOPBACK, Millrace, ROOT } from '../support/server.js';
import { until } from '../support/until.js';
import { configure, LISTS, VOD } from './settings.js';

const NODE_TOKEN = 'token-for-tests';
const SCORE = { player: 'Größe 7', points: [12, 9.5] };
const data = scratchPath('data');

async function save(folder: string) {
  // Without noise substitution, a frame of sound decodes the same wherever the decoder began.
  const source = await clip({
    ...{ seconds: 11, size: '96x54', video: [...H264, '-crf', '38'] },
    audio: words`-c:a aac -aac_pns 0 -b:a 12k`,
  });
  const control = await new Millrace(['api', '--data', data, '--admin-port', '0', '--token', NODE_TOKEN]).ready();
  const flags = ['--data', data, ...LOOPBACK, '--api', control.adminUrl, '--token', NODE_TOKEN];
  const node = await new Millrace(['media', ...flags]).ready();
  const api = await control.admin();
  const url = (path: string) => `http://127.0.0.1:${node.port}/${path}`;
  const publish = async (app: string, name: string, host = '127.0.0.1') => {
    const client = await RtmpClient.ask('publish', node.port, app, `${name}?key=${KEY}`, `rtmp://${host}/${app}`);
    await client.status('NetStream.Publish.Start');
    client.send(source.tags);
    await client.settle();
    return client;
  };
  const secrets = await configure(api);

  await (await publish('shows', 'mp4:finished')).close();
  await recordingJobs(api);
  await api.ok('POST', `${VOD}/file-transcodes`, { path: 'finished.mp4', template: 'tiny' });
  await until('the transcode', async () => (await api.ok('GET', `${VOD}/file-transcodes`)).items[0].state === 'done');

  const scores = await (await AppClient.open(node.port, 'live/room')).use('scores', true);
  await scores.set('best', SCORE);

  const { hls } = await api.ok('POST', `${DEFAULT_VHOST}/applications/paid/signed-urls`, {
    stream: 'mp4:finished.mp4',
  });
  const [{ url: barred }] = await variantsOf(hls);
  await fetchPlaylist(barred);
  const viewer = await until('the viewer', async () => {
    return (await api.ok('GET', '/connections?vhost=_defaultVHost_&application=paid')).items[0];
  });
  await api.ok('DELETE', `/connections/${viewer.id}`);
  await until('the bar', () => existsSync(join(data, 'node/barred.json')));

  await new Millrace(['backup', join(data, 'backup.db'), '--data', data]).succeeded();

  // The API stores the first of two like publishers. The spool is left with the running total of both.
  const first = await publish('billed', 'cam', 'tv.acme.example');
  await first.close();
  const stored = await until('usage', async () => {
    const [row] = (await api.ok('GET', '/usage?vhost=acme&application=billed')).items;
    return row?.bytesIn >= first.socket.bytesWritten && row;
  });
  const answers = {};
  for (const path of LISTS) answers[path] = await api.ok('GET', path);
  await control.kill('SIGKILL');
  await (await publish('billed', 'cam', 'tv.acme.example')).close();
  await until('the spool', () =>
    JSON.parse(readFileSync(join(data, 'node/spool.json'), 'utf8')).usage.some(
      (row) => row.application === 'billed' && row.bytesIn === 2 * stored.bytesIn,
    ),
  );

  /** Where in the source a copy begins and ends. */
  const rangeOf = ({ video }) => {
    const from = source.frames.video.indexOf(video[0]);
    assert.deepEqual(video, source.frames.video.slice(from, from + video.length));
    return [from, from + video.length];
  };
  await publish('rewind', 'cam');
  await publish('shows', 'mp4:cut');
  await publish('shows', 'flv:cut');
  const content = join(data, 'vhosts/_defaultVHost_/content');
  await until('the recordings to grow', async () => {
    const files = await Promise.all(['cut.mp4', 'cut.flv'].map((name) => decode(join(content, name)).catch(() => {})));
    return files.every((file) => file?.video.length >= 250);
  });
  const window = await until('the DVR', async () => {
    const { segments } = await fetchPlaylist(url('rewind/cam/chunklist.m3u8?DVR'));
    const range = rangeOf(await decode(await saveSegments(segments)));
    return range[1] === 250 && range;
  });
  await node.kill('SIGKILL');

  const facts = {
    ...{ nodeToken: NODE_TOKEN, ...secrets, barredPath: barred.replace(url(''), ''), scores: { best: SCORE } },
    usage: { hour: stored.period, bytesIn: 2 * stored.bytesIn },
    pictures: {
      window,
      'cut.mp4': rangeOf(await decode(join(content, 'cut.mp4'))),
      'cut.flv': rangeOf(await decode(join(content, 'cut.flv'))),
    },
    answers,
  };
  rmSync(join(data, 'api/millrace.db-shm'));
  refuseTraces();
  mkdirSync(folder);
  writeFileSync(join(folder, 'source.flv'), readFileSync(source.path));
  writeFileSync(join(folder, 'facts.json'), JSON.stringify(facts, storedOnly));
  execFileSync('npx', ['prettier', '--write', join(folder, 'facts.json')]);
  // An archive, as git keeps no modification times, and a recording knows its file by that.
  const options = words`--format=posix --pax-option=exthdr.name=header,delete=atime,delete=ctime --sort=name
    --owner=0 --group=0 --numeric-owner`;
  execFileSync('tar', ['-czf', join(folder, 'data.tar.gz'), ...options, '-C', data, '.']);
}

function recordingJobs(api: ApiClient) {
  return until('the recording and its poster', async () => {
    const [recording] = (await api.ok('GET', '/recordings')).items;
    return recording?.posterPath && recording.jobs.every(({ state }) => state === 'done');
  });
}

/** These are of the moment. */
function storedOnly(name: string, value: unknown) {
  return ['urls', 'storageBytes', 'clients'].includes(name) ? undefined : value;
}

function refuseTraces() {
  for (const name of readdirSync(data, { recursive: true, encoding: 'utf8' })) {
    const bytes = statSync(join(data, name)).isFile() ? readFileSync(join(data, name)) : Buffer.alloc(0);
    // A short host name turns up in media and keys by chance.
    const traces = [`${tmpdir()}/`, ROOT, hostname().length > 5 ? hostname() : `"${hostname()}"`];
    for (const trace of traces) assert(!bytes.includes(trace), `${name} holds ${trace}.`);
  }
}

try {
  const folder = join(import.meta.dirname, process.argv[2] ?? '');
  assert(!existsSync(folder), 'Give the name of a new folder. A saved one is never made again.');
  await save(folder);
} finally {
  await endAllProcesses();
  removeScratch();
}
