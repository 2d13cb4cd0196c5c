import { hosted } from './hosted.js';
import { LOAD_CORE, outputOf } from './processes.js';
import { loadScript } from './publishing.js';
import { printTable, type Settings, type Target } from './report.js';
import { takeTurns } from './runs.js';
import { type Contender, nginxWithHls, PUBLISH_KEY, type Server, withServer } from './servers.js';

export interface Ingest {
  readonly cores: number;
  /** Of the process that publishes and fetches. Near 1, it is the load that falls behind. */
  readonly loadCores: number;
  readonly offeredMegabits: number;
  readonly fetchedMegabits: number;
  readonly residentMb: number;
  readonly worstLagMs: number;
  readonly keepingUp: number;
}

function playlistUrl(contender: Contender, { rtmpPort, httpPort }: Server): string {
  return contender === nginxWithHls
    ? `http://127.0.0.1:${httpPort}/hls/NAME.m3u8`
    : `http://127.0.0.1:${rtmpPort}/live/NAME/playlist.m3u8`;
}

/** Many RTMP publishers, each packaged to HLS whose every segment is fetched once. */
export async function benchIngest({ runs, seconds, publishers }: Settings): Promise<Target[]> {
  const measure = (contender: Contender): Promise<Ingest> =>
    withServer(contender, async (server) => {
      const url = playlistUrl(contender, server);
      const load = loadScript('packaged', server.rtmpPort, server.pid, publishers, seconds, PUBLISH_KEY, url);
      return JSON.parse(await outputOf(LOAD_CORE, load)) as Ingest;
    });
  const { live } = await takeTurns(runs, { live: hosted('live') }, measure);
  // Once only: a run is long, and no target rests on this one.
  const { peer } = await takeTurns(1, { peer: nginxWithHls }, measure);
  printTable(
    [
      `${publishers} publishers`,
      'Cores',
      "The load's",
      'Offered, Mbit/s',
      'Fetched, Mbit/s',
      'Memory, MB',
      'Latest segment, ms',
      'Keeping up, worst run',
    ],
    [live, peer].map((each) => [
      each.name,
      ...(['cores', 'loadCores', 'offeredMegabits', 'fetchedMegabits', 'residentMb'] as const).map((figure) =>
        each.median(figure),
      ),
      each.most('worstLagMs'),
      each.least('keepingUp'),
    ]),
  );
  return [
    {
      name: 'publishers packaged to HLS on one core',
      measured: live.least('keepingUp'),
      relation: 'at least',
      bound: publishers,
    },
  ];
}
