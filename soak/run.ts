import { copyFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { publishersAt, VIEWERS } from './cast.js';
import { Clip } from './clip.js';
import { Dice } from './dice.js';
import { seatOperator } from './operator.js';
import { type Holdings, type Memory, type Probe, Probes } from './probes.js';
import { createApplications, seatPublishers, startMarathons } from './publishers.js';
import { Server } from './server.js';
import { PATIENCE_MS, Venue } from './venue.js';
import { seatViewers } from './viewers.js';

export interface Plan {
  readonly seed: number;
  readonly warmUpSeconds: number;
  /** After the warm-up. It runs on, if it must, until every protocol has been tried. */
  readonly seconds: number;
  /** For the server's files and the soak's. */
  readonly folder: string;
  /** More flags for `millrace start`. */
  readonly flags: readonly string[];
  /** Whether the server must also count nobody at the end. It counts an HTTP viewer for 25 s after its last request. */
  readonly waitsForCounts: boolean;
  /** Where to put a heap snapshot of each process after the warm-up, and one at the end. */
  readonly snapshots?: string;
  readonly onSample?: (sample: Sample, venue: Venue) => void;
}

export interface Sample {
  /** Negative during the warm-up. */
  readonly seconds: number;
  readonly memory: ReadonlyMap<Probe, Memory>;
}

export interface Outcome {
  readonly venue: Venue;
  readonly samples: readonly Sample[];
  /** Before the first client came, and after the last had left. */
  readonly before: ReadonlyMap<Probe, Holdings>;
  readonly after: ReadonlyMap<Probe, Holdings>;
  /** Publishers and viewers that the server counted in the end. */
  readonly connections: number;
  /** The protocols in and out by which no healthy viewer was served. */
  readonly untried: readonly string[];
}

const SAMPLE_MS = 15_000;
const POLL_MS = 250;
/** Well past all of the server's time limits for a client that has gone. */
const SETTLE_MS = 120_000;
export const HELD = ['descriptors', 'timers'] as const;

export async function soak(plan: Plan): Promise<Outcome> {
  const probes = await Probes.listen(join(plan.folder, 'probes'));
  const server = new Server(join(plan.folder, 'data'), plan.flags, probes.variables);
  let venue: Venue | undefined;
  try {
    venue = new Venue(server, new Clip(plan.folder));
    await server.ready();
    await copyFile(join(plan.folder, 'clip.mp4'), join(server.dataFolder, 'vhosts/_defaultVHost_/content/clip.mp4'));
    await createApplications(venue);
    const before = await atRest(probes);

    const dice = new Dice(String(plan.seed));
    startMarathons(venue);
    seatPublishers(venue, dice.fork('publishers'));
    seatViewers(venue, dice.fork('viewers'));
    seatOperator(venue, dice.fork('operator'));
    const samples = await measure(plan, probes, venue);
    await untilAllAreTried(venue);
    await venue.close();

    const after = await pollFor(
      SETTLE_MS,
      leastHeld(probes),
      (least) => least.size <= before.size && [...least].every(([probe, now]) => isBack(before.get(probe), now)),
    );
    const count = (): Promise<number> =>
      server.call<{ connections: number }>('GET', '/counts').then((all) => all.connections);
    const connections = await pollFor(plan.waitsForCounts ? SETTLE_MS : 0, count, (left) => left === 0);
    await snapshot(plan, probes, 'left');
    return { venue, samples, before, after, connections, untried: untriedAt(venue) };
  } finally {
    await venue?.close();
    venue?.dismissSilent();
    await server.stop();
    probes.close();
  }
}

async function measure(plan: Plan, probes: Probes, venue: Venue): Promise<Sample[]> {
  const samples: Sample[] = [];
  const startMs = performance.now() + plan.warmUpSeconds * 1000;
  const sampleUntil = async (endMs: number): Promise<void> => {
    while (performance.now() < endMs) {
      await sleep(Math.min(SAMPLE_MS, endMs - performance.now()) + 1);
      const seconds = (performance.now() - startMs) / 1000;
      // The jobs' process has a low priority, and on a busy machine may take minutes to answer.
      const sample = { seconds, memory: await probes.askAll('memory', sleep(SAMPLE_MS / 3, undefined)) };
      samples.push(sample);
      plan.onSample?.(sample, venue);
    }
  };
  await sampleUntil(startMs);
  await snapshot(plan, probes, 'warm');
  await sampleUntil(startMs + plan.seconds * 1000);
  await snapshot(plan, probes, 'end');
  return samples;
}

async function snapshot({ snapshots }: Plan, probes: Probes, moment: string): Promise<void> {
  if (snapshots === undefined) return;
  for (const probe of [...probes.running])
    await probe.ask('snapshot', join(snapshots, `${probe.name}-${probe.pid}-${moment}.heapsnapshot`));
}

function untriedAt(venue: Venue): string[] {
  return [
    ...publishersAt(venue).flatMap(({ name }) => (venue.framesIn.of(name) > 0 ? [] : `${name} in`)),
    ...VIEWERS.flatMap(({ name }) => (venue.framesOut.of(name) > 0 ? [] : `${name} out`)),
  ];
}

async function untilAllAreTried(venue: Venue): Promise<void> {
  const endMs = performance.now() + 3 * PATIENCE_MS;
  while (untriedAt(venue).length > 0 && performance.now() < endMs) await sleep(POLL_MS);
}

function isBack(before: Holdings | undefined, now: Holdings): boolean {
  return HELD.every((kind) => now[kind].length <= (before?.[kind].length ?? -1));
}

/** A process at rest still opens a file or sets a timer now and then. What it keeps is the least that it is seen with. */
function leastHeld(probes: Probes): () => Promise<Map<Probe, Holdings>> {
  let least = new Map<Probe, Holdings>();
  const fewer = (a: readonly string[], b = a): readonly string[] => (a.length <= b.length ? a : b);
  return async () => {
    const seen = [...(await probes.askAll('holdings'))].map(([probe, now]): [Probe, Holdings] => {
      const known = least.get(probe);
      return [
        probe,
        { descriptors: fewer(now.descriptors, known?.descriptors), timers: fewer(now.timers, known?.timers) },
      ];
    });
    return (least = new Map(seen));
  };
}

function atRest(probes: Probes): Promise<Map<Probe, Holdings>> {
  return pollFor(2000, leastHeld(probes), () => false);
}

/** Returns the first value that is good, or the last when the time is up. */
async function pollFor<T>(limitMs: number, read: () => Promise<T>, isGood: (value: T) => boolean): Promise<T> {
  const endMs = performance.now() + limitMs;
  for (;;) {
    const value = await read();
    if (isGood(value) || performance.now() >= endMs) return value;
    await sleep(POLL_MS);
  }
}
