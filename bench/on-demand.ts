import { linkSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { chill, type Film, makeFilms } from './films.js';
import { LoadClient } from './load/client.js';
import { ageMs } from './load/stamp.js';
import { growth, LOAD_CORE, outputOf, SERVER_CORE, usageOf } from './processes.js';
import { loadScript, whilePublishing } from './publishing.js';
import { median, printTable, type Settings, type Target } from './report.js';
import { millrace, type Server, withServer } from './servers.js';

/** Long enough for a new process to have stopped compiling. */
const WARM_UP_MS = 3000;

interface Opening {
  readonly playlistMs: number;
  readonly stallMs: number;
  readonly indexMb: number;
}

function shelve({ folder, rtmpPort }: Server, { path }: Film): string {
  linkSync(path, join(folder, 'vhosts/_defaultVHost_/content/film.mp4'));
  return `http://127.0.0.1:${rtmpPort}/vod/film.mp4`;
}

async function textOf(url: string): Promise<string> {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`${url}: ${await response.text()}`);
  return response.text();
}

/** A new server's first file, while a viewer watches a stream whose frames are sent as they come. */
function openCold(film: Film): Promise<Omit<Opening, 'indexMb'>> {
  return withServer(millrace('chat'), (server) =>
    whilePublishing(server, async () => {
      const url = shelve(server, film);
      let stallMs = 0;
      const viewer = new LoadClient(server.rtmpPort, 'play', 'bench', (body) => {
        stallMs = Math.max(stallMs, ageMs(body) ?? 0);
      });
      await viewer.started;
      chill(film.path);
      await sleep(WARM_UP_MS);
      stallMs = 0;
      const startMs = performance.now();
      await textOf(`${url}/playlist.m3u8`);
      await textOf(`${url}/chunklist.m3u8`);
      const playlistMs = performance.now() - startMs;
      await sleep(200); // For the pictures that were held up.
      viewer.close();
      return { playlistMs, stallMs };
    }),
  );
}

async function measureOpening(film: Film, runs: number): Promise<Opening> {
  const results = [];
  while (results.length < runs) results.push(await openCold(film));
  const [node = '', ...args] = loadScript('index-size', film.path);
  return {
    playlistMs: median(results.map(({ playlistMs }) => playlistMs)),
    stallMs: Math.max(...results.map(({ stallMs }) => stallMs)),
    indexMb: parseInt(await outputOf(SERVER_CORE, [node, '--expose-gc', ...args])) / 1e6,
  };
}

/** MB for each second of CPU, over the whole film, with no segment cached. */
function packageWithMillrace(film: Film, playlist: string): Promise<{ rate: number; megabytes: number }> {
  return withServer(millrace('live', { MILLRACE_MAX_SEGMENT_CACHE_BYTES: '0' }), async (server) => {
    const before = usageOf(server.pid);
    const megabytes =
      Number(await outputOf(LOAD_CORE, loadScript('segments', `${shelve(server, film)}/${playlist}`))) / 1e6;
    return { megabytes, rate: megabytes / growth(before, usageOf(server.pid), 'cpuSeconds') };
  });
}

/** The CPU seconds that it takes to write the same segments as files. */
async function packageWithFfmpeg({ path }: Film): Promise<number> {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-bench-'));
  try {
    const script =
      'TIMEFORMAT="%U %S"; { time ffmpeg -v error -i "$0" -c copy -hls_time 6 -hls_list_size 0 "$1"; } 2>&1';
    const output = await outputOf(SERVER_CORE, ['bash', '-c', script, path, join(folder, 'film.m3u8')]);
    return output.split(' ').reduce((total, seconds) => total + Number(seconds), 0);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function benchPackaging(film: Film, runs: number): Promise<Target[]> {
  const results = [];
  while (results.length < runs) {
    const ts = await packageWithMillrace(film, 'chunklist.m3u8');
    const fmp4 = await packageWithMillrace(film, 'chunklist_sfm4s.m3u8');
    results.push({ ts: ts.rate, fmp4: fmp4.rate, ffmpeg: ts.megabytes / (await packageWithFfmpeg(film)) });
  }
  const [ts, fmp4, ffmpeg] = [results.map((r) => r.ts), results.map((r) => r.fmp4), results.map((r) => r.ffmpeg)].map(
    median,
  ) as [number, number, number];
  printTable(
    ['Packaging', 'MB a CPU second', 'To ffmpeg'],
    [
      ['Millrace, MPEG-TS', ts, ts / ffmpeg],
      ['Millrace, fMP4', fmp4, ''],
      ['ffmpeg -c copy, MPEG-TS', ffmpeg, 1],
    ],
  );
  return [
    { name: 'Packaging, MB a CPU second', measured: Math.min(ts, fmp4), relation: 'at least', bound: 300 },
    { name: "Packaging, to ffmpeg's", measured: ts / ffmpeg, relation: 'at least', bound: 1 },
  ];
}

export async function benchOnDemand({ runs }: Settings): Promise<Target[]> {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-bench-'));
  try {
    const films = makeFilms(folder);
    const film = await measureOpening(films.film, runs);
    const short = await measureOpening(films.short, runs);
    const long = await measureOpening(films.long, runs);
    const row = ({ name, indexBytes }: Film, opening: Opening): (string | number)[] => [
      name,
      indexBytes / 1e6,
      opening.indexMb,
      opening.playlistMs,
      opening.stallMs,
    ];
    printTable(
      ['Film', "File's index, MB", 'In memory, MB', 'First playlist, ms', 'Longest stall, ms'],
      [row(films.film, film), row(films.short, short), row(films.long, long)],
    );
    const bound = films.long.indexBytes / films.short.indexBytes;
    return [
      { name: "A film's first playlist, cold, ms", measured: film.playlistMs, relation: 'under', bound: 300 },
      { name: 'Its index, MB', measured: film.indexMb, relation: 'under', bound: 20 },
      { name: 'The stall of a live viewer meanwhile, ms', measured: film.stallMs, relation: 'at most', bound: 50 },
      {
        name: 'Time at ten times the length',
        measured: long.playlistMs / short.playlistMs,
        relation: 'at most',
        bound,
      },
      { name: 'Memory at ten times the length', measured: long.indexMb / short.indexMb, relation: 'at most', bound },
      ...(await benchPackaging(films.film, runs)),
    ];
  } finally {
    rmSync(folder, { recursive: true });
  }
}
