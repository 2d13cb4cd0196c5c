import { type ChildProcess, spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { listen } from '#libs/runtime/listen';

/** A server has one core to itself, and its load another. */
export const SERVER_CORE = 0;
export const LOAD_CORE = 1;
export const BOTH_CORES = `${SERVER_CORE},${LOAD_CORE}`;
/** Linux reports CPU time in hundredths of a second. */
const TICKS_PER_SECOND = 100;

const running = new Set<ChildProcess>();
process.on('exit', () => running.forEach((child) => child.kill()));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

export function spawnOn(
  cores: number | string,
  command: string[],
  env: Record<string, string> = {},
  stdout: 'pipe' | 'ignore' = 'ignore',
  options: SpawnOptions = {},
): ChildProcess {
  const child = spawn('taskset', ['-c', String(cores), ...command], {
    ...options,
    env: { ...process.env, ...env },
    stdio: ['ignore', stdout, stdout === 'pipe' ? 'inherit' : 'ignore'],
  });
  running.add(child);
  return child.on('exit', () => running.delete(child));
}

export async function outputOf(core: number, command: string[]): Promise<string> {
  const child = spawnOn(core, command, {}, 'pipe');
  let output = '';
  child.stdout?.on('data', (data: Buffer) => (output += data.toString()));
  await once(child, 'close');
  if (child.exitCode !== 0) throw new Error(`${command.join(' ')} failed.`);
  return output;
}

export async function stopProcess(child: ChildProcess): Promise<void> {
  if (running.has(child) && child.kill()) await once(child, 'exit');
}

export async function freePort(): Promise<number> {
  const server = createServer();
  const port = await listen(server, { host: '127.0.0.1', port: 0 });
  await new Promise((resolve) => server.close(resolve));
  return port;
}

export async function until(what: string, probe: () => Promise<boolean>): Promise<void> {
  const deadlineMs = Date.now() + 60_000;
  while (!(await probe().catch(() => false))) {
    if (Date.now() > deadlineMs) throw new Error(`Gave up waiting for ${what}.`);
    await sleep(50);
  }
}

export function untilListening(port: number): Promise<void> {
  return until(`port ${port}`, async () => {
    const socket = connect(port, '127.0.0.1');
    await once(socket, 'connect');
    socket.destroy();
    return true;
  });
}

export interface Usage {
  readonly cpuSeconds: number;
  readonly residentKb: number;
}

/** User and system time, and resident memory, of a process and each that descends from it. See proc(5). */
export function usageOf(pid: number): Map<number, Usage> {
  const read = (file: string): string => readFileSync(`/proc/${pid}/${file}`, 'utf8');
  const [userTicks = 0, systemTicks = 0] = read('stat')
    .replace(/^.*\) /s, '')
    .split(' ')
    .slice(11, 13)
    .map(Number);
  const own = {
    cpuSeconds: (userTicks + systemTicks) / TICKS_PER_SECOND,
    residentKb: Number(/VmRSS:\s*(\d+)/.exec(read('status'))?.[1]) * 1.024,
  };
  return new Map([[pid, own], ...childrenOf(pid).flatMap((child) => [...usageOf(child)])]);
}

/** Of a process and all that descend from it, in MB. PSS divides a shared page among its users, and RSS counts it for each. */
export function memoryOf(pid: number): Record<'rssMb' | 'pssMb', number> {
  const rollups = [...usageOf(pid).keys()].map((each) => readFileSync(`/proc/${each}/smaps_rollup`, 'utf8'));
  const sum = (line: RegExp): number =>
    rollups.reduce((total, text) => total + (Number(line.exec(text)?.[1]) * 1024) / 1e6, 0);
  return { rssMb: sum(/^Rss:\s*(\d+)/m), pssMb: sum(/^Pss:\s*(\d+)/m) };
}

/** A process that has shrunk, as an idle one may, does not make up for another's growth. */
export function growth(before: Map<number, Usage>, after: Map<number, Usage>, figure: keyof Usage): number {
  return [...after].reduce(
    (total, [pid, now]) => total + Math.max(0, now[figure] - (before.get(pid)?.[figure] ?? 0)),
    0,
  );
}

function childrenOf(pid: number): number[] {
  return readdirSync('/proc')
    .map(Number)
    .filter((other) => {
      try {
        return readFileSync(`/proc/${other}/status`, 'utf8').includes(`\nPPid:\t${pid}\n`);
      } catch {
        return false; // Not a process, or one that has just ended.
      }
    });
}
