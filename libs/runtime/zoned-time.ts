import { DateTime, IANAZone } from 'luxon';

export function isTimeZone(name: string): boolean {
  return IANAZone.isValidZone(name);
}

/**
 * A date and time in ISO 8601, or with a space for its `T`. One that names no zone is in `zone`, where an hour that is
 * skipped counts as the next. NaN for anything else.
 */
export function zonedTimeMs(text: string, zone: string): number {
  const padded = text
    .trim()
    .replace(/\s+/, 'T')
    .replace(/(?<=[-T:])\d(?=[-T:]|$)/g, '0$&');
  return /^\d{4}-\d\d-\d\d(T|$)/.test(padded) ? DateTime.fromISO(padded, { zone }).toMillis() : NaN;
}
