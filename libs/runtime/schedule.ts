import { CronExpressionParser } from 'cron-parser';

/** The first time after `afterMs` that a cron expression names, in UTC. Six fields start with seconds. It throws on a bad one. */
export function nextScheduledMs(expression: string, afterMs: number): number {
  if (!/^\S+( +\S+){4,5}$/.test(expression.trim())) throw new Error('it needs five or six fields');
  return CronExpressionParser.parse(expression, { currentDate: afterMs, tz: 'UTC' }).next().getTime();
}
