import { median, type Target } from '../bench/report.js';
import type { Probe } from './probes.js';
import { HELD, type Outcome, type Sample } from './run.js';
import { Tally } from './tally.js';

const MAX_GROWTH_PERCENT = 10;
/** Memory rises and falls with the crowd, so the run is judged by the median of each of this many stretches. */
const STRETCHES = 10;
export const FIGURES = { residentBytes: 'resident memory', liveBytes: 'live heap and buffers' } as const;

export interface Trend {
  readonly name: string;
  /** In bytes, for each stretch of the run. */
  readonly medians: readonly number[];
}

/** Of each process that ran from the end of the warm-up to the end. */
export function trendsOf(samples: readonly Sample[]): Trend[] {
  const warm = samples.filter(({ seconds }) => seconds >= 0);
  const length = Math.min(STRETCHES, warm.length);
  const stretches = Array.from({ length }, (_, at) =>
    warm.filter((_, index) => Math.floor((index * length) / warm.length) === at),
  );
  const probes = new Set(warm.flatMap(({ memory }) => [...memory.keys()]));
  const lasting = [...probes].filter((probe) =>
    stretches.every((each) => each.some(({ memory }) => memory.has(probe))),
  );
  return lasting.flatMap((probe) =>
    (Object.keys(FIGURES) as (keyof typeof FIGURES)[]).map((figure) => ({
      name: `${probe.name}: ${FIGURES[figure]}`,
      medians: stretches.map((stretch) => median(stretch.flatMap(({ memory }) => memory.get(probe)?.[figure] ?? []))),
    })),
  );
}

export function memoryVerdicts(samples: readonly Sample[]): Target[] {
  return trendsOf(samples).map(({ name, medians }) =>
    atMost(MAX_GROWTH_PERCENT, `${name}, % above its start`, 100 * (Math.max(...medians) / (medians[0] ?? NaN) - 1)),
  );
}

export function holdingVerdicts({ before, after }: Pick<Outcome, 'before' | 'after'>): Target[] {
  const lacking = (these: Outcome['before'], others: Outcome['before']): Probe[] =>
    [...these.keys()].filter((probe) => !others.has(probe));
  return [
    ...[...before].flatMap(([probe, held]) =>
      HELD.map((kind) =>
        atMost(held[kind].length, `${probe.name}: ${kind} once all have left`, after.get(probe)?.[kind].length ?? NaN),
      ),
    ),
    atMost(0, 'Processes that died', lacking(before, after).length),
    atMost(0, 'Processes left over', lacking(after, before).length),
  ];
}

export function serviceVerdicts({ venue, connections, untried }: Outcome): Target[] {
  return [
    atMost(0, 'Connections counted once all have left', connections),
    atMost(0, "Gaps and wrong frames in healthy viewers' streams", venue.misses.total),
    atMost(0, 'Healthy clients and API calls that failed', venue.failures.total),
    atMost(0, 'Protocols that served no healthy viewer', untried.length),
    atMost(0, 'Errors in the log', venue.server.errors.total),
  ];
}

/** What each process holds in the end that it did not at the start. */
export function leftovers({ before, after }: Pick<Outcome, 'before' | 'after'>): string[] {
  return [...after].flatMap(([probe, held]) =>
    HELD.flatMap((kind) => {
      const known = before.get(probe)?.[kind] ?? [];
      if (held[kind].length <= known.length) return [];
      const gains = new Tally();
      for (const entry of held[kind]) gains.add(entry);
      for (const entry of known) gains.add(entry, -1);
      const kept = gains.names.filter((entry) => gains.of(entry) > 0);
      return kept.map((entry) => `Among the ${kind} of ${probe.name}: ${gains.of(entry)} more of "${entry}"`);
    }),
  );
}

function atMost(bound: number, name: string, measured: number): Target {
  return { name, measured, relation: 'at most', bound };
}
