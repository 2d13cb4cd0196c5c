/** Tapes have bars and a slate in the minutes before the programme's hour. */
const LEAD_IN_MINUTES = 2;

export interface TimeCode {
  readonly hours: number;
  readonly minutes: number;
  readonly seconds: number;
  readonly frames: number;
}

/** SMPTE 12M. Drop-frame counting leaves out two numbers a minute (four at 60 frames), but not in every tenth minute. */
export function frameCountOf(
  { hours, minutes, seconds, frames }: TimeCode,
  rate: number,
  isDropFrame: boolean,
): number {
  const allMinutes = hours * 60 + minutes;
  const dropped = isDropFrame ? Math.round(rate / 15) * (allMinutes - Math.floor(allMinutes / 10)) : 0;
  return (allMinutes * 60 + seconds) * rate + frames - dropped;
}

/** Broadcasters start a programme at 01:00:00:00 or 10:00:00:00. Its first caption tells which hour that was. */
export function programmeStartOf({ hours, minutes }: TimeCode): TimeCode {
  return { hours: hours + (minutes >= 60 - LEAD_IN_MINUTES ? 1 : 0), minutes: 0, seconds: 0, frames: 0 };
}
