import { LOAD_CORE, outputOf } from './processes.js';
import { loadScript, whilePublishing } from './publishing.js';
import { format, median, printTable, type Settings, type Target } from './report.js';
import { type Contender, millrace, nginx, nodeMediaServer, withServer } from './servers.js';

export interface FanOut {
  readonly cpuSecondsPerGigabit: number;
  readonly medianDelayMs: number;
  readonly p99DelayMs: number;
  readonly keepingUp: number;
  readonly kbPerViewer: number;
}

export function measureFanOut(
  contender: Contender,
  { viewers, seconds }: Settings,
  protocol = 'rtmp',
): Promise<FanOut> {
  return withServer(contender, (server) =>
    whilePublishing(server, async (bytesPerSecond) => {
      const load = loadScript('viewers', server.rtmpPort, server.pid, viewers, seconds, bytesPerSecond, protocol);
      return JSON.parse(await outputOf(LOAD_CORE, load)) as FanOut;
    }),
  );
}

/** One RTMP publisher and many RTMP viewers. The servers take turns, so that a busy moment doesn't fall on one alone. */
export async function benchFanOut(settings: Settings): Promise<Target[]> {
  const [live, lowLatency] = [millrace('live'), millrace('live-lowlatency')];
  const results = new Map(
    [live, nginx, lowLatency, nodeMediaServer].map((contender) => [contender, new Array<FanOut>()]),
  );
  for (let run = 1; run <= settings.runs; run++) {
    for (const [contender, runs] of results) {
      const result = await measureFanOut(contender, settings);
      runs.push(result);
      const figures = Object.entries(result).map(([name, value]: [string, number]) => `${name} ${format(value)}`);
      console.error(`run ${run}, ${contender.name}: ${figures.join(', ')}`);
    }
  }

  const all = (contender: Contender, figure: keyof FanOut): number[] =>
    results.get(contender)?.map((run) => run[figure]) ?? [];
  const typical = (contender: Contender, figure: keyof FanOut): number => median(all(contender, figure));
  const cpuRatio = (contender: Contender): number =>
    typical(contender, 'cpuSecondsPerGigabit') / typical(nginx, 'cpuSecondsPerGigabit');
  const keepingUp = (contender: Contender): number => Math.min(...all(contender, 'keepingUp'));
  printTable(
    [
      'Server',
      'CPU s a gigabit',
      'To nginx-rtmp',
      'Median delay, ms',
      '99th, ms',
      'Keeping up, worst run',
      'kB a viewer',
    ],
    [...results.keys()].map((contender) => [
      contender.name,
      typical(contender, 'cpuSecondsPerGigabit'),
      cpuRatio(contender),
      typical(contender, 'medianDelayMs'),
      typical(contender, 'p99DelayMs'),
      keepingUp(contender),
      typical(contender, 'kbPerViewer'),
    ]),
  );
  return [
    { name: "live: CPU to nginx-rtmp's", measured: cpuRatio(live), relation: 'at most', bound: 0.4 },
    { name: 'live: median delay, ms', measured: typical(live, 'medianDelayMs'), relation: 'under', bound: 100 },
    { name: 'live: viewers keeping up', measured: keepingUp(live), relation: 'at least', bound: settings.viewers },
    { name: 'live: kB a viewer', measured: typical(live, 'kbPerViewer'), relation: 'at most', bound: 40 },
    { name: "live-lowlatency: CPU to nginx-rtmp's", measured: cpuRatio(lowLatency), relation: 'at most', bound: 0.55 },
    {
      name: 'live-lowlatency: median delay, ms',
      measured: typical(lowLatency, 'medianDelayMs'),
      relation: 'under',
      bound: 40,
    },
  ];
}
