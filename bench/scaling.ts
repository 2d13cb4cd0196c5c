import { cpuRatio, type FanOut, measureFanOut, measureViewers } from './fan-out.js';
import { whilePublishing } from './publishing.js';
import { printTable, type Settings, type Target } from './report.js';
import { type Runs, takeTurns } from './runs.js';
import { adminOf, millrace, withServer } from './servers.js';

function printFanOuts(subject: string, all: Runs<FanOut>[]): void {
  printTable(
    [subject, 'CPU s a gigabit', 'Median delay, ms', '99th, ms', 'Keeping up, worst run'],
    all.map((runs) => [
      runs.name,
      runs.median('cpuSecondsPerGigabit'),
      runs.median('medianDelayMs'),
      runs.median('p99DelayMs'),
      runs.least('keepingUp'),
    ]),
  );
}

/** The same fan-out from one process, and from two workers with their main process. */
export async function benchWorkers(settings: Settings): Promise<Target[]> {
  const { one, two } = await takeTurns(settings.runs, { one: { name: '1' }, two: { name: '2' } }, ({ name }) =>
    measureFanOut(millrace('live', { MILLRACE_WORKERS: name }), settings),
  );
  printFanOuts('Workers', [one, two]);
  return [
    { name: "two workers: CPU a gigabit to one's", measured: cpuRatio(two, one), relation: 'at most', bound: 1.15 },
  ];
}

function measureEdge(streamType: string, settings: Settings): Promise<FanOut> {
  return withServer(millrace('liverepeater-origin'), (origin) =>
    withServer(millrace(streamType), async (edge) => {
      const api = await adminOf(edge);
      const originUrls = [`rtmp://127.0.0.1:${origin.rtmpPort}/live`];
      await api('PATCH', '/api/v1/vhosts/_defaultVHost_/applications/live', { originUrls });
      return whilePublishing(origin, (bytesPerSecond) => measureViewers(edge, settings, bytesPerSecond));
    }),
  );
}

/** Viewers of an edge, beside those of a server that has the encoder itself and flushes as often. */
export async function benchEdge(settings: Settings): Promise<Target[]> {
  const types = {
    live: { name: 'live' },
    edge: { name: 'liverepeater-edge' },
    lowLatency: { name: 'live-lowlatency' },
    lowLatencyEdge: { name: 'liverepeater-edge-lowlatency' },
  };
  const all = await takeTurns(settings.runs, types, ({ name }) =>
    name.includes('edge') ? measureEdge(name, settings) : measureFanOut(millrace(name), settings),
  );
  printFanOuts('Viewers of', Object.values(all));
  const target = (edge: Runs<FanOut>, direct: Runs<FanOut>): Target => ({
    name: `${edge.name}: median delay beyond ${direct.name}'s, ms`,
    measured: edge.median('medianDelayMs') - direct.median('medianDelayMs'),
    relation: 'under',
    bound: 100,
  });
  return [target(all.edge, all.live), target(all.lowLatencyEdge, all.lowLatency)];
}
