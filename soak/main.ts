import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { InvalidArgumentError, program } from 'commander';
import { format, isMet, printTable } from '../bench/report.js';
import { type Sample, soak } from './run.js';
import type { Tally } from './tally.js';
import type { Venue } from './venue.js';
import { holdingVerdicts, leftovers, memoryVerdicts, serviceVerdicts, trendsOf } from './verdicts.js';

const MAX_LISTED_FAULTS = 100;
const listed = new Set<string>();

function upTo(max: number): (text: string) => number {
  return (text) => {
    if (/^[1-9]\d*$/.test(text) && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from 1 to ${max}.`);
  };
}

function printSample({ seconds, memory }: Sample, venue: Venue): void {
  printNewFaults(venue);
  const sizes = [...memory].map(
    ([{ name }, each]) => `${name} ${format(each.residentBytes / 1e6)} (${format(each.liveBytes / 1e6)})`,
  );
  console.log(`${seconds.toFixed(0).padStart(5)} s  ${sizes.join('  ')}  ${venue.framesOut.total} frames checked`);
}

function printNewFaults({ misses, failures, server }: Venue): void {
  for (const fault of [misses, failures, server.errors].flatMap(({ names }) => names)) {
    if (listed.size < MAX_LISTED_FAULTS && !listed.has(fault)) console.log(fault);
    listed.add(fault);
  }
}

function printTally(head: string[], tally: Tally): void {
  const rows = tally.names.map((name) => [name, tally.of(name)]);
  if (rows.length > 0) printTable(head, rows);
}

program
  .name('npm run soak --')
  .argument('[flags...]', 'for `millrace start`, behind a second --')
  .option('--minutes <n>', 'how long to measure', upTo(24 * 60), 20)
  .option('--warm-up <n>', 'minutes before that', upTo(60), 5)
  .option('--seed <n>', 'of the schedule', upTo(2 ** 32), 1)
  .option('--snapshots <folder>', 'write heap snapshots there, which holds clients up and spoils the verdicts')
  .parse();
if (process.platform !== 'linux') program.error('The soak needs Linux, where it can list descriptors.');

const options = program.opts<{ minutes: number; warmUp: number; seed: number; snapshots?: string }>();
const { minutes, warmUp, seed } = options;
const snapshots = options.snapshots && resolve(options.snapshots);
if (snapshots) mkdirSync(snapshots, { recursive: true });
const folder = mkdtempSync(join(tmpdir(), 'millrace-soak-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

console.log(`${String(cpus()[0]?.model)}, Node ${process.versions.node}; seed ${seed}`);
console.log(`${warmUp} minutes of warm-up, then ${minutes}. Each process has its resident MB and (live MB).`);
const outcome = await soak({
  ...{ seed, folder, snapshots, flags: program.args, waitsForCounts: true, onSample: printSample },
  warmUpSeconds: 60 * warmUp,
  seconds: 60 * minutes,
});

const { venue, samples } = outcome;
printTally(['What happened', 'Times'], venue.deeds);
printTally(['Why clients left, by the log', 'Times'], venue.server.partings);
printTally(['Way in', 'Frames checked'], venue.framesIn);
printTally(['Way out', 'Frames checked'], venue.framesOut);
const trends = trendsOf(samples);
printTable(
  ['Median MB in stretch', ...(trends[0]?.medians.map((_, at) => String(at + 1)) ?? [])],
  trends.map(({ name, medians }) => [name, ...medians.map((bytes) => bytes / 1e6)]),
);
printNewFaults(venue);
for (const line of [...leftovers(outcome), ...outcome.untried.map((name) => `Untried: ${name}`)]) console.log(line);

const { user, system } = process.cpuUsage();
const spent = [...(samples.at(-1)?.memory ?? [])].map(([{ name }, { cpuSeconds }]) => `${name} ${format(cpuSeconds)}`);
console.log(`CPU seconds: ${spent.join(', ')}, the load ${format((user + system) / 1e6)}`);

const verdicts = [...memoryVerdicts(samples), ...holdingVerdicts(outcome), ...serviceVerdicts(outcome)];
printTable(
  ['Target', 'Goal', 'Measured', 'Met'],
  verdicts.map((each) => [
    each.name,
    `${each.relation} ${format(each.bound)}`,
    each.measured,
    isMet(each) ? 'yes' : 'NO',
  ]),
);
process.exitCode = verdicts.every(isMet) ? 0 : 1;
