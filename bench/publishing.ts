import { once } from 'node:events';
import { LOAD_CORE, spawnOn, stopProcess } from './processes.js';
import { PUBLISH_KEY, type Server } from './servers.js';

/** The publisher stops by itself after this long, whatever becomes of the benchmark. */
const MAX_SECONDS = 600;

/** The command that runs one of the scripts in `load/`. */
export function loadScript(name: string, ...args: (string | number)[]): string[] {
  return [process.execPath, ...process.execArgv, `${import.meta.dirname}/load/${name}.ts`, ...args.map(String)];
}

/** Publishes the clip as `live/bench` for as long as `measure` runs. */
export async function whilePublishing<T>(server: Server, measure: (bytesPerSecond: number) => Promise<T>): Promise<T> {
  const publisher = spawnOn(
    LOAD_CORE,
    loadScript('publisher', server.rtmpPort, `bench?key=${PUBLISH_KEY}`, MAX_SECONDS),
    {},
    'pipe',
  );
  try {
    const [line] = (await once(publisher.stdout ?? publisher, 'data', { signal: AbortSignal.timeout(30_000) })) as [
      Buffer,
    ];
    return await measure(Number(line.toString()));
  } finally {
    await stopProcess(publisher);
  }
}
