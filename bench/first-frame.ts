import { setTimeout as sleep } from 'node:timers/promises';
import { hosted } from './hosted.js';
import { LOAD_CORE, outputOf } from './processes.js';
import { loadScript, MAX_SECONDS, whilePublishing, whileRunning } from './publishing.js';
import { median, printTable, type Settings, type Target } from './report.js';
import { takeTurns } from './runs.js';
import { type Contender, nginx, nodeMediaServer, withServer } from './servers.js';

/** For the watchers to take the group of pictures that they start with. */
const SETTLE_MS = 1000;

type FirstFrames = Record<'medianMs' | 'worstMs' | 'watchedMedianMs' | 'watchedWorstMs', number>;

function measure(contender: Contender, { viewers }: Settings): Promise<FirstFrames> {
  return withServer(contender, (server) =>
    whilePublishing(server, async () => {
      const join = async (): Promise<number[]> =>
        JSON.parse(await outputOf(LOAD_CORE, loadScript('first-frames', server.rtmpPort))) as number[];
      const alone = await join();
      const watchers = loadScript('watchers', server.rtmpPort, viewers, MAX_SECONDS);
      const watched = await whileRunning(watchers, () => sleep(SETTLE_MS).then(join));
      return {
        medianMs: median(alone),
        worstMs: Math.max(...alone),
        watchedMedianMs: median(watched),
        watchedWorstMs: Math.max(...watched),
      };
    }),
  );
}

/** From an RTMP play request to a picture that can be decoded: with no other viewer, and then among many. */
export async function benchFirstFrame(settings: Settings): Promise<Target[]> {
  const contenders = { live: hosted('live'), nginx, nodeMediaServer };
  const all = await takeTurns(settings.runs, contenders, (contender) => measure(contender, settings));
  const among = `${settings.viewers} watch`;
  printTable(
    ['First frame, ms', 'Median', 'Worst', `Median while ${among}`, `Worst while ${among}`],
    Object.values(all).map((runs) => [
      runs.name,
      runs.median('medianMs'),
      runs.most('worstMs'),
      runs.median('watchedMedianMs'),
      runs.most('watchedWorstMs'),
    ]),
  );
  return [
    { name: 'first frame, worst, ms', measured: all.live.most('worstMs'), relation: 'at most', bound: 100 },
    {
      name: `first frame while ${among}, worst, ms`,
      measured: all.live.most('watchedWorstMs'),
      relation: 'at most',
      bound: 100,
    },
  ];
}
