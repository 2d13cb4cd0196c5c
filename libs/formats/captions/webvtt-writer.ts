import type { Cue } from '#libs/media/cue';

/** RFC 8216, 3.5: the cue time `localMs` is the media time `mpegTs`. */
export interface TimestampMap {
  /** In 90 kHz ticks. It is wrapped to 33 bits here, as the media's clock is. */
  readonly mpegTs: number;
  readonly localMs: number;
}

const MPEG_CLOCK_RANGE = 2 ** 33;

export function writeWebVtt(cues: readonly Cue[], map?: TimestampMap): string {
  const blocks = cues.map(({ startMs, endMs, text, settings }) => {
    return `${timestamp(startMs)} --> ${timestamp(endMs)}${settings ? ` ${settings}` : ''}\n${text}\n\n`;
  });
  return `WEBVTT\n${map ? mapLine(map) : ''}\n${blocks.join('')}`;
}

function mapLine({ mpegTs, localMs }: TimestampMap): string {
  const wrapped = ((Math.round(mpegTs) % MPEG_CLOCK_RANGE) + MPEG_CLOCK_RANGE) % MPEG_CLOCK_RANGE;
  return `X-TIMESTAMP-MAP=MPEGTS:${wrapped},LOCAL:${timestamp(localMs)}\n`;
}

/** WebVTT has no time before zero. */
function timestamp(timeMs: number): string {
  const ms = Math.max(Math.round(timeMs), 0);
  const digits = (value: number, count = 2): string => String(Math.floor(value)).padStart(count, '0');
  return `${digits(ms / 3_600_000)}:${digits((ms / 60_000) % 60)}:${digits((ms / 1000) % 60)}.${digits(ms % 1000, 3)}`;
}
