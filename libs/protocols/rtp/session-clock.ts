import { ClockUnwrapper } from '#libs/media/clock-unwrapper';
import { TIMESTAMP_PERIOD } from './packet.js';
import type { SenderReport } from './rtcp.js';

/** The first frame's time. It leaves room for a track that starts earlier, and for decode times before it. */
const ORIGIN_MS = 2000;
/** Tracks that a camera's clocks put further apart than their arrival does show that those clocks are wrong. */
const MAX_SKEW_MS = 5000;
/** The first reports settle the sync. Later ones only mend drift, and must agree several times first. */
const FIRST = { errorMs: 20, reports: 1 };
const LATER = { errorMs: 100, reports: 6 };

/** One track's clock. Each offset is what is added to a reading of it, in ms, to get another clock's time. */
export class TrackClock {
  /** To the session's time. Undefined before the first packet. */
  offsetMs: number | undefined;
  /** To the sender's wall clock, and to the time since PLAY. */
  wallOffsetMs: number | undefined;
  playOffsetMs: number | undefined;
  private unwrapper = new ClockUnwrapper(TIMESTAMP_PERIOD);

  constructor(private readonly rate: number) {}

  read(timestamp: number, isPacket = false): number {
    return (this.unwrapper.unwrap(timestamp, isPacket || this.offsetMs === undefined) * 1000) / this.rate;
  }

  restart(): void {
    this.offsetMs = this.wallOffsetMs = this.playOffsetMs = undefined;
    this.unwrapper = new ClockUnwrapper(TIMESTAMP_PERIOD);
  }
}

/**
 * Brings tracks whose clocks each start at random onto one timeline: by sender reports, or else by RTP-Info, or else by
 * when their packets came. Nothing waits for a report. One that comes later moves the early track forward.
 */
export class SessionClock {
  private readonly tracks: TrackClock[] = [];
  private latest: { timeMs: number; arrivalMs: number } | undefined;
  private rule = FIRST;
  private disagreements = 0;

  add(rate: number): TrackClock {
    const track = new TrackClock(rate);
    this.tracks.push(track);
    return track;
  }

  timeOf(track: TrackClock, timestamp: number, arrivalMs: number): number {
    const readingMs = track.read(timestamp, true);
    const timeMs = readingMs + (track.offsetMs ??= this.firstOffset(track, readingMs, arrivalMs));
    this.latest ??= { timeMs, arrivalMs };
    [this.latest.timeMs, this.latest.arrivalMs] = [timeMs, arrivalMs];
    return timeMs;
  }

  onReport(track: TrackClock, { wallMs, timestamp }: SenderReport): void {
    track.wallOffsetMs = wallMs - track.read(timestamp);
    const [early, late] = this.tracks
      .map((clock) => ({ clock, skewMs: (clock.offsetMs ?? NaN) - (clock.wallOffsetMs ?? NaN) }))
      .filter(({ skewMs }) => !Number.isNaN(skewMs))
      .sort((a, b) => a.skewMs - b.skewMs);
    if (!early || !late) return;
    const [errorMs, { rule }] = [late.skewMs - early.skewMs, this];
    this.rule = LATER;
    this.disagreements = errorMs > rule.errorMs && errorMs < MAX_SKEW_MS ? this.disagreements + 1 : 0;
    if (this.disagreements < rule.reports) return;
    early.clock.offsetMs = (early.clock.offsetMs ?? 0) + errorMs;
    this.disagreements = 0;
  }

  private firstOffset(track: TrackClock, readingMs: number, arrivalMs: number): number {
    this.rule = FIRST;
    if (!this.latest) return ORIGIN_MS - readingMs;
    const byArrival = this.latest.timeMs + arrivalMs - this.latest.arrivalMs - readingMs;
    const peer = this.tracks.find(({ offsetMs }) => offsetMs !== undefined);
    const told = (['wallOffsetMs', 'playOffsetMs'] as const).map(
      (clock) => (peer?.offsetMs ?? NaN) - (peer?.[clock] ?? NaN) + (track[clock] ?? NaN),
    );
    return told.find((offsetMs) => Math.abs(offsetMs - byArrival) < MAX_SKEW_MS) ?? byArrival;
  }
}
