import { afterAll, expect, it } from 'vitest';
import { fatal, SLOWLY, useBrowser } from './support/browser.js';
import { clip } from './support/clips.js';
import { Cluster } from './support/cluster.js';
import { ffmpeg, framesOf, startDecoder, words } from './support/ffmpeg.js';
import { errorsOf } from './support/fleet.js';
import { SMALL } from './support/live-runs.js';
import { fetchPlaylist } from './support/playlist.js';
import { DEFAULT_VHOST, KEY, type Millrace } from './support/server.js';
import { until } from './support/until.js';

const APPLICATIONS = `${DEFAULT_VHOST}/applications`;
const FAILOVER_MS = 5000;
const browser = useBrowser();
let cluster: Cluster;
afterAll(() => cluster?.stop());

it(
  'two APIs, two origins and two edges keep their viewers through the loss of each part',
  { timeout: 400_000 },
  async () => {
    const starting = Cluster.start();
    const source = await clip({ ...SMALL, seconds: 400 });
    cluster = await starting;
    const [first, second] = cluster.apis;
    const [origin1, origin2, edge1, edge2] = await Promise.all([
      cluster.addNode('origin1'),
      cluster.addNode('origin2', { apis: [second, first] }),
      cluster.addNode('edge1'),
      cluster.addNode('edge2', { apis: [second, first], flags: ['--workers', '2'] }),
    ]);
    const url = (scheme: string, node: Millrace, path: string) => `${scheme}://127.0.0.1:${node.port}/${path}`;
    const edgeKey = 'key-for-edges';
    await first.api.ok('POST', APPLICATIONS, {
      name: 'origin',
      streamType: 'liverepeater-origin',
      publishKey: KEY,
      edgeKey,
    });
    await second.api.ok('POST', APPLICATIONS, {
      name: 'edge',
      streamType: 'liverepeater-edge',
      originUrls: [origin1, origin2].map((node) => url('rtmp', node, `origin?edgeKey=${edgeKey}`)),
      properties: { hlsPlaylistSegments: 30 },
    });
    for (const node of [origin1, origin2]) {
      ffmpeg(words`-re -i ${source.path} -c copy -f flv ${url('rtmp', node, `origin/cam?key=${KEY}`)}`);
      await node.logged({ msg: 'A publisher joined.' });
      await until('a segment', () => fetchPlaylist(url('http', node, 'origin/cam/chunklist.m3u8')).catch(() => false));
    }

    const edges = [edge1, edge2];
    const decoders = edges.map((edge) => startDecoder(url('rtmp', edge, 'edge/cam'), words`-analyzeduration 500k`));
    const pages = [
      await browser.play(url('http', edge1, 'edge/cam/manifest.mpd')),
      await browser.play(url('http', edge2, 'edge/cam/playlist.m3u8')),
    ];
    const decoded = () => decoders.map((decoder) => framesOf(decoder).video.length);
    async function allPlayOn(seconds = 2) {
      const before = decoded();
      for (const page of pages) {
        const { pictures } = await page.state();
        await expect.poll(async () => (await page.state()).pictures, SLOWLY).toBeGreaterThan(pictures + 25 * seconds);
      }
      await until('more pictures', () => decoded().every((count, at) => count > before[at] + 25 * seconds));
    }
    await allPlayOn();

    await origin1.kill();
    const [killedAtMs, before] = [Date.now(), decoded()];
    // More than a decoder can have had on its way.
    await until('pictures from the second origin', () => decoded().every((count, at) => count > before[at] + 25));
    expect(Date.now() - killedAtMs).toBeLessThan(FAILOVER_MS);
    await allPlayOn(10);
    const [a, b] = await Promise.all(
      edges.map((edge) => fetchPlaylist(url('http', edge, 'edge/cam/chunklist_w1.m3u8'))),
    );
    const breaksOf = ({ segments }) => segments.filter((each) => each.isDiscontinuous).map((each) => each.sequence);
    expect([breaksOf(a).length, breaksOf(b)]).toEqual([1, breaksOf(a)]);

    await first.kill();
    await allPlayOn();
    await second.api.ok('PATCH', `${APPLICATIONS}/edge`, { connectionLimit: 50 });
    await cluster.redis.kill();
    await allPlayOn();
    await cluster.postgres.kill();
    await allPlayOn();
    await Promise.all([cluster.postgres.restart(), cluster.redis.restart()]);
    await first.start();
    const nodes = ['origin2', 'edge1', 'edge2'];
    await cluster.untilHealthy(...nodes);
    await allPlayOn();

    for (const [at, edge] of edges.entries()) {
      const standing = edge.logs.filter(({ role, protocol }) => role === 'viewer' && protocol === 'rtmp');
      expect(standing.map(({ msg }) => msg)).toEqual(['A viewer joined.']);
      // Every picture is the source's, and in order but for the one step to the other origin.
      const places = framesOf(decoders[at]).video.map((hash) => source.frames.video.indexOf(hash));
      expect(places).not.toContain(-1);
      const jumps = places.flatMap((place, index) => (index === 0 || place === places[index - 1] + 1 ? [] : index));
      // B-frames whose turn never came leave up to two small ones more.
      expect(jumps.at(-1) - jumps[0] || 0).toBeLessThan(4);
      expect(fatal(await pages[at].state())).toEqual([]);
    }

    await first.api.ok('PATCH', `${APPLICATIONS}/edge`, { isRunning: false });
    const versions = new Set();
    for (const { api } of cluster.apis) {
      expect(await api.ok('GET', `${APPLICATIONS}/edge`)).toMatchObject({ connectionLimit: 50, isRunning: false });
      for (const node of nodes)
        await expect.poll(async () => (await api.ok('GET', `/nodes/${node}`)).health).toBe('healthy');
      for (const node of nodes) versions.add((await api.ok('GET', `/nodes/${node}`)).appliedVersion);
    }
    expect(versions.size).toBe(1);
    const logged = () =>
      edges
        .flatMap(({ logs }) => logs.filter(({ msg }) => msg === 'The viewer left.'))
        .reduce((total, { bytesOut }) => total + bytesOut, 0);
    for (const { api } of cluster.apis) {
      const billed = async () =>
        (await api.ok('GET', '/usage?vhost=_defaultVHost_&groupBy=application')).items.find(
          ({ application }) => application === 'edge',
        )?.bytesOut;
      await expect.poll(async () => (await billed()) - logged()).toBe(0);
    }
    expect(logged()).toBeGreaterThan(1_000_000);
    expect(errorsOf(origin2, ...edges)).toEqual([]);
  },
);
