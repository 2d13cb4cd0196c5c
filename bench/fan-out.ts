import { hosted } from './hosted.js';
import { LOAD_CORE, outputOf } from './processes.js';
import { loadScript, whilePublishing } from './publishing.js';
import { printTable, type Settings, type Target } from './report.js';
import { type Runs, takeTurns } from './runs.js';
import { type Contender, nginx, nodeMediaServer, type Server, withServer } from './servers.js';

export interface FanOut {
  readonly cpuSecondsPerGigabit: number;
  readonly cores: number;
  /** Of the viewers' own process. Near 1, it is the load that falls behind. */
  readonly loadCores: number;
  readonly medianDelayMs: number;
  readonly p99DelayMs: number;
  readonly keepingUp: number;
  readonly kbPerViewer: number;
}

/** Of a stream that is being published, there or at an origin. */
export async function measureViewers(
  { rtmpPort, pid }: Server,
  { viewers, warmUp, seconds }: Settings,
  bytesPerSecond: number,
  protocol = 'rtmp',
): Promise<FanOut> {
  const load = loadScript('viewers', rtmpPort, pid, viewers, warmUp, seconds, bytesPerSecond, protocol);
  return JSON.parse(await outputOf(LOAD_CORE, load)) as FanOut;
}

export function measureFanOut(contender: Contender, settings: Settings, protocol?: string): Promise<FanOut> {
  return withServer(contender, (server) =>
    whilePublishing(server, (bytesPerSecond) => measureViewers(server, settings, bytesPerSecond, protocol)),
  );
}

function printFanOuts(subject: string, all: Runs<FanOut>[], peer: Runs<FanOut>): void {
  printTable(
    [
      subject,
      'Cores',
      'CPU s a gigabit',
      `To ${peer.name}`,
      'Median delay, ms',
      '99th, ms',
      'Keeping up, worst run',
      'kB a viewer',
    ],
    all.map((runs) => [
      runs.name,
      runs.median('cores'),
      runs.median('cpuSecondsPerGigabit'),
      cpuRatio(runs, peer),
      runs.median('medianDelayMs'),
      runs.median('p99DelayMs'),
      runs.least('keepingUp'),
      runs.median('kbPerViewer'),
    ]),
  );
}

export function cpuRatio(runs: Runs<FanOut>, other: Runs<FanOut>): number {
  return runs.median('cpuSecondsPerGigabit') / other.median('cpuSecondsPerGigabit');
}

/** One RTMP publisher and many RTMP viewers. */
export async function benchFanOut(settings: Settings): Promise<Target[]> {
  const contenders = { live: hosted('live'), peer: nginx, lowLatency: hosted('live-lowlatency'), nodeMediaServer };
  const all = await takeTurns(settings.runs, contenders, (contender) => measureFanOut(contender, settings));
  const { live, peer, lowLatency } = all;
  printFanOuts(`${settings.viewers} viewers`, Object.values(all), peer);
  return [
    { name: "live: CPU to nginx-rtmp's", measured: cpuRatio(live, peer), relation: 'at most', bound: 0.3 },
    { name: 'live: median delay, ms', measured: live.median('medianDelayMs'), relation: 'under', bound: 100 },
    {
      name: 'live: viewers keeping up',
      measured: live.least('keepingUp'),
      relation: 'at least',
      bound: settings.viewers,
    },
    { name: 'live: kB a viewer', measured: live.median('kbPerViewer'), relation: 'at most', bound: 40 },
    {
      name: "live-lowlatency: CPU to nginx-rtmp's",
      measured: cpuRatio(lowLatency, peer),
      relation: 'at most',
      bound: 0.55,
    },
    {
      name: 'live-lowlatency: median delay, ms',
      measured: lowLatency.median('medianDelayMs'),
      relation: 'under',
      bound: 40,
    },
  ];
}

/** The same with as many viewers as one core should serve. */
export async function benchCrowd(settings: Settings): Promise<Target[]> {
  const viewers = settings.crowd;
  const { live, peer } = await takeTurns(settings.runs, { live: hosted('live'), peer: nginx }, (contender) =>
    measureFanOut(contender, { ...settings, viewers }),
  );
  printFanOuts(`${viewers} viewers`, [live, peer], peer);
  return [
    { name: 'viewers keeping up on one core', measured: live.least('keepingUp'), relation: 'at least', bound: viewers },
  ];
}
