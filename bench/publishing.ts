import { once } from 'node:events';
import { LOAD_CORE, spawnOn, stopProcess } from './processes.js';
import { PUBLISH_KEY, type Server } from './servers.js';

/** The publisher stops by itself after this long, whatever becomes of the benchmark. */
export const MAX_SECONDS = 600;

/** The command that runs one of the scripts in `load/`. */
export function loadScript(name: string, ...args: (string | number)[]): string[] {
  return [process.execPath, ...process.execArgv, `${import.meta.dirname}/load/${name}.ts`, ...args.map(String)];
}

/** Runs a script for as long as `measure` does, which is given the script's first line. */
export async function whileRunning<T>(command: string[], measure: (line: string) => Promise<T>): Promise<T> {
  const script = spawnOn(LOAD_CORE, command, {}, 'pipe');
  try {
    const [line] = (await once(script.stdout ?? script, 'data', { signal: AbortSignal.timeout(30_000) })) as [Buffer];
    return await measure(line.toString());
  } finally {
    await stopProcess(script);
  }
}

/** Publishes the clip as `live/bench` for as long as `measure` runs. */
export function whilePublishing<T>(server: Server, measure: (bytesPerSecond: number) => Promise<T>): Promise<T> {
  return whileRunning(loadScript('publisher', server.rtmpPort, `bench?key=${PUBLISH_KEY}`, MAX_SECONDS), (line) =>
    measure(Number(line)),
  );
}
