import { type FanOut, measureFanOut } from './fan-out.js';
import { LOAD_CORE, outputOf } from './processes.js';
import { loadScript, whilePublishing } from './publishing.js';
import { median, printTable, type Settings, type Target } from './report.js';
import { adminOf, millrace, withServer } from './servers.js';

type Measure = () => Promise<FanOut>;

/** Each in turn, so that a busy moment doesn't fall on one alone. Returns the medians, and the worst run's viewers. */
async function takeTurns(measures: readonly Measure[], runs: number): Promise<FanOut[]> {
  const results = measures.map((): FanOut[] => []);
  for (let run = 0; run < runs; run++) {
    for (const [index, measure] of measures.entries()) results[index]?.push(await measure());
  }
  return results.map((all) => {
    const typical = (figure: keyof FanOut): number => median(all.map((run) => run[figure]));
    return {
      cpuSecondsPerGigabit: typical('cpuSecondsPerGigabit'),
      medianDelayMs: typical('medianDelayMs'),
      p99DelayMs: typical('p99DelayMs'),
      kbPerViewer: typical('kbPerViewer'),
      keepingUp: Math.min(...all.map(({ keepingUp }) => keepingUp)),
    };
  });
}

function printFanOuts(subject: string, names: readonly string[], results: readonly FanOut[]): void {
  printTable(
    [subject, 'CPU s a gigabit', 'Median delay, ms', '99th, ms', 'Keeping up, worst run'],
    results.map((each, at) => [
      names[at] ?? '',
      each.cpuSecondsPerGigabit,
      each.medianDelayMs,
      each.p99DelayMs,
      each.keepingUp,
    ]),
  );
}

/** The same fan-out from one process, and from two workers with their main process. */
export async function benchWorkers(settings: Settings): Promise<Target[]> {
  const counts = ['1', '2'];
  const measures = counts.map(
    (count) => (): Promise<FanOut> => measureFanOut(millrace('live', { MILLRACE_WORKERS: count }), settings),
  );
  const results = await takeTurns(measures, settings.runs);
  printFanOuts('Workers', counts, results);
  const [one = NaN, two = NaN] = results.map(({ cpuSecondsPerGigabit }) => cpuSecondsPerGigabit);
  return [{ name: "two workers: CPU a gigabit to one's", measured: two / one, relation: 'at most', bound: 1.15 }];
}

function measureEdge(streamType: string, { viewers, seconds }: Settings): Promise<FanOut> {
  return withServer(millrace('liverepeater-origin'), (origin) =>
    withServer(millrace(streamType), async (edge) => {
      const api = await adminOf(edge);
      const originUrls = [`rtmp://127.0.0.1:${origin.rtmpPort}/live`];
      await api('PATCH', '/api/v1/vhosts/_defaultVHost_/applications/live', { originUrls });
      return whilePublishing(origin, async (bytesPerSecond) => {
        const load = loadScript('viewers', edge.rtmpPort, edge.pid, viewers, seconds, bytesPerSecond, 'rtmp');
        return JSON.parse(await outputOf(LOAD_CORE, load)) as FanOut;
      });
    }),
  );
}

/** Viewers of an edge, beside those of a server that has the encoder itself and flushes as often. */
export async function benchEdge(settings: Settings): Promise<Target[]> {
  const pairs = [
    ['live', 'liverepeater-edge'],
    ['live-lowlatency', 'liverepeater-edge-lowlatency'],
  ] as const;
  const measures = pairs.flatMap(([direct, edge]): Measure[] => [
    (): Promise<FanOut> => measureFanOut(millrace(direct), settings),
    (): Promise<FanOut> => measureEdge(edge, settings),
  ]);
  const results = await takeTurns(measures, settings.runs);
  printFanOuts('Viewers of', pairs.flat(), results);
  const delayMs = (index: number): number => results[index]?.medianDelayMs ?? NaN;
  return pairs.map(([direct, edge], at) => ({
    name: `${edge}: median delay beyond ${direct}'s, ms`,
    measured: delayMs(2 * at + 1) - delayMs(2 * at),
    relation: 'under',
    bound: 100,
  }));
}
