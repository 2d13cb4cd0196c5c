import { withApiCluster } from './api-cluster.js';
import type { FleetFigures } from './load/nodes.js';
import { LOAD_CORE, outputOf } from './processes.js';
import { loadScript } from './publishing.js';
import { median, printTable, type Settings, type Target } from './report.js';

const VIEWERS = 100_000;

/** All 200 nodes link to one API process, which passes their reports on to a second. */
export async function benchFleet({ runs, seconds }: Settings): Promise<Target[]> {
  const results: FleetFigures[] = [];
  while (results.length < runs) {
    const output = await withApiCluster((cluster) =>
      outputOf(LOAD_CORE, loadScript('nodes', JSON.stringify(cluster), seconds)),
    );
    const result = JSON.parse(output) as FleetFigures;
    if (result.billedShare !== 1) throw new Error(`The API billed ${result.billedShare} of what the nodes sent.`);
    results.push(result);
  }
  const of = (figure: (result: FleetFigures) => number): number => median(results.map(figure));
  const cores = of((each) => each.cores.measured);
  const [reportMs, ledgerMs] = [of((each) => each.oldestReportMs), of((each) => each.slowestLedgerMs)];
  printTable(
    ['With 200 simulated nodes, 2,000 streams and 100,000 viewers', 'Measured'],
    [
      ['The API process that they all link to, cores', cores],
      ['Its memory, MB', of((each) => each.residentMb)],
      ['A second API process, cores', of((each) => each.cores.other)],
      ['PostgreSQL, cores', of((each) => each.cores.postgres)],
      ['Redis, cores', of((each) => each.cores.redis)],
      ['The oldest report that either process showed, ms', reportMs],
      ['The slowest ledger, until it was stored, ms', ledgerMs],
      ['The slowest change at the second process, until all nodes had it, ms', of((each) => each.slowestChangeMs)],
    ],
  );
  return [
    { name: 'One API process for 200 nodes, cores', measured: cores, relation: 'under', bound: 1 },
    { name: 'Its oldest report, ms', measured: reportMs, relation: 'at most', bound: 2000 },
    // A node's usage is up to a second old when it is sent.
    { name: 'Its oldest usage, ms', measured: 1000 + ledgerMs, relation: 'at most', bound: 2000 },
    {
      name: 'The fewest viewers that it counted',
      measured: of((each) => each.fewestViewers),
      relation: 'at least',
      bound: VIEWERS,
    },
  ];
}
