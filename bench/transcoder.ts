import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CLIP_MS, clipPath } from './clip.js';
import { growth, LOAD_CORE, SERVER_CORE, spawnOn, stopProcess, usageOf } from './processes.js';
import { MAX_SECONDS, whilePublishing } from './publishing.js';
import { median, printTable, type Settings, type Target } from './report.js';
import { adminOf, millrace, type Server, withServer } from './servers.js';

/** Until ffmpeg has caught up, and the server's code is compiled. */
const WARM_UP_MS = 30_000;
const SETTLE_MS = 5000;
const APPLICATION = '/api/v1/vhosts/_defaultVHost_/applications/live';

function commandOf(pid: number): string[] {
  return readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0').slice(0, -1);
}

/** Of a process and all below it, over whole rounds of the clip. */
async function coresOf(pid: number, seconds: number, afterMs = SETTLE_MS): Promise<Map<number, number>> {
  await sleep(afterMs);
  const [before, startMs] = [usageOf(pid), performance.now()];
  await sleep(Math.ceil((seconds * 1000) / CLIP_MS) * CLIP_MS);
  const [after, elapsedSeconds] = [usageOf(pid), (performance.now() - startMs) / 1000];
  return new Map([...after].map((each) => [each[0], growth(before, new Map([each]), 'cpuSeconds') / elapsedSeconds]));
}

function sumOf(cores: Map<number, number>): number {
  return [...cores.values()].reduce((total, each) => total + each, 0);
}

type Figures = Record<'all' | 'ffmpeg' | 'without', number>;

/** The ladder comes first, so that it is not the one to gain from a warmer server. */
async function inServer(server: Server, seconds: number): Promise<Figures & { command: string[] }> {
  const api = await adminOf(server);
  await api('PATCH', APPLICATION, { transcoder: { template: 'transrate' } });
  return whilePublishing(server, async () => {
    const cores = await coresOf(server.pid, seconds, WARM_UP_MS);
    const { items } = (await api('GET', '/api/v1/transcodes')) as { items: { state: string; skippedFrames: number }[] };
    const [pid, ffmpeg] = [...cores].find(([each]) => commandOf(each)[0] === 'ffmpeg') ?? [];
    if (!pid || !ffmpeg || items[0]?.state !== 'running' || items[0].skippedFrames > 0)
      throw new Error('The ladder did not keep up.');
    const command = commandOf(pid);
    await api('PATCH', APPLICATION, { transcoder: null });
    return { all: sumOf(cores), ffmpeg, without: sumOf(await coresOf(server.pid, seconds)), command };
  });
}

/** The server's own command, fed the same clip as fast as it plays. Its output is thrown away. */
async function alone(command: string[], seconds: number): Promise<number> {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-bench-'));
  const fifo = join(folder, 'source');
  execFileSync('mkfifo', [fifo]);
  const loop = ['-re', '-stream_loop', '-1', '-i', clipPath(), '-t', String(MAX_SECONDS)];
  const output = ['-an', '-c', 'copy', '-cluster_time_limit', '1', '-f', 'matroska', '-y', fifo];
  const feeder = spawnOn(LOAD_CORE, ['ffmpeg', '-nostdin', ...loop, ...output]);
  const piped = (word: string): string => (word === 'pipe:0' ? fifo : word.startsWith('pipe:') ? 'pipe:1' : word);
  const ffmpeg = spawnOn(SERVER_CORE, command.map(piped));
  try {
    return sumOf(await coresOf(ffmpeg.pid ?? NaN, seconds));
  } finally {
    await stopProcess(ffmpeg);
    await stopProcess(feeder);
    rmSync(folder, { recursive: true });
  }
}

export async function benchTranscoder({ runs, seconds }: Settings): Promise<Target[]> {
  const results: (Figures & { alone: number })[] = [];
  while (results.length < runs) {
    const { command, ...ours } = await withServer(millrace('live'), (server) => inServer(server, seconds));
    results.push({ ...ours, alone: await alone(command, seconds) });
  }
  const of = (figure: keyof (typeof results)[number]): number => median(results.map((each) => each[figure]));
  printTable(
    ['720p to the transrate ladder', 'Cores'],
    [
      ['Millrace: all its processes, with ffmpeg', of('all')],
      ['Of that, ffmpeg', of('ffmpeg')],
      ['Millrace with the same stream and no ladder', of('without')],
      ['The same ffmpeg command alone', of('alone')],
    ],
  );
  const measured = median(results.map((each) => (each.all - each.without) / each.alone));
  return [{ name: 'The CPU that a ladder adds, against its ffmpeg alone', measured, relation: 'at most', bound: 1.1 }];
}
