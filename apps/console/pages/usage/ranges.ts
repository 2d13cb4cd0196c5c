export type Period = 'hour' | 'day' | 'month';

type Bounds = readonly [fromMs: number, toMs: number];

interface Definition {
  readonly label: string;
  readonly period: Period;
  /** Its first moment and the one after its last, in ms. Each is a period's start. */
  readonly bounds: (nowMs: number) => Bounds;
}

export interface Range {
  readonly id: string;
  readonly period: Period;
  readonly from: string;
  readonly to: string;
  /** When each of its periods begins, in ms. */
  readonly startsMs: readonly number[];
}

export const PERIOD_SECONDS = { hour: 3600, day: 86_400, month: 30 * 86_400 };

const NAMES = {
  hour: { day: 'numeric', month: 'short', hour: '2-digit', minute: '2-digit' },
  day: { day: 'numeric', month: 'short', year: 'numeric' },
  month: { month: 'short', year: 'numeric' },
} as const;

/** The start of the period that a time is in, or of one so many after it. */
function startOf(period: Period, timeMs: number, offset = 0): number {
  const time = new Date(timeMs);
  if (period === 'month') return Date.UTC(time.getUTCFullYear(), time.getUTCMonth() + offset);
  const lengthMs = PERIOD_SECONDS[period] * 1000;
  return (Math.floor(timeMs / lengthMs) + offset) * lengthMs;
}

/** The present period counts as one. */
function latest(periods: number, period: Period): Definition {
  return {
    label: `Last ${periods} ${period}s`,
    period,
    bounds: (nowMs) => [startOf(period, nowMs, 1 - periods), startOf(period, nowMs, 1)],
  };
}

const RANGES = {
  '24h': latest(24, 'hour'),
  '7d': latest(7, 'day'),
  '30d': latest(30, 'day'),
  'this-month': {
    label: 'This month',
    period: 'day',
    bounds: (nowMs): Bounds => [startOf('month', nowMs), startOf('day', nowMs, 1)],
  },
  'last-month': {
    label: 'Last month',
    period: 'day',
    bounds: (nowMs): Bounds => [startOf('month', nowMs, -1), startOf('month', nowMs)],
  },
  '12m': latest(12, 'month'),
} satisfies Record<string, Definition>;

export const RANGE_OPTIONS = Object.entries(RANGES).map(([value, { label }]) => ({ value, label }));

/** In UTC, as the API counts. A name that is unknown gives 30 days. */
export function rangeOf(name: string | undefined, nowMs: number): Range {
  const id = name !== undefined && Object.hasOwn(RANGES, name) ? (name as keyof typeof RANGES) : '30d';
  const { period, bounds } = RANGES[id];
  const [fromMs, toMs] = bounds(nowMs);
  const startsMs = [];
  for (let atMs = fromMs; atMs < toMs; atMs = startOf(period, atMs, 1)) startsMs.push(atMs);
  return { id, period, from: new Date(fromMs).toISOString(), to: new Date(toMs).toISOString(), startsMs };
}

export function nameOfPeriod(period: Period, startMs: number): string {
  return new Date(startMs).toLocaleString(undefined, { ...NAMES[period], timeZone: 'UTC' });
}
