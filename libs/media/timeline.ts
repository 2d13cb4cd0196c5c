import type { Frame } from './frame.js';
import type { SourceFrame } from './source.js';
import type { Track } from './track.js';

/** A step longer than this, which no pause in arrival explains, is a jump of the sender's clock. */
const JUMP_MS = 1500;
/** How far from the others a track may start. ffmpeg interleaves to within 10 s. */
const TRACK_SKEW_MS = 10_000;
/** Audio follows its sample count until it is this far from the sender's clock: above jitter, below visible lip-sync error. */
const AUDIO_DRIFT_MS = 60;
/** No encoder reorders this far, so a larger composition offset is a bad value. */
const MAX_COMPOSITION_OFFSET_MS = 10_000;
/** Stands in for a frame's length until two have been seen. */
const DEFAULT_STEP_MS = 40;
const MAX_SHIFTS = 4;

/** One way to map the sender's clock to ours. Every jump adds one, and all tracks share them, so they move together. */
interface Shift {
  readonly offsetMs: number;
  lastUsedAtMs: number;
}

interface TrackClock {
  readonly track: Track;
  /** The last frame's time on the sender's shifted clock, and the time that it was given. */
  readonly shiftedMs: number;
  readonly dts: number;
  readonly duration: number;
  readonly stepMs: number;
}

/**
 * Repairs timestamps, once, on the way in. Sound timestamps pass unchanged. A lone outlier lands beside its
 * neighbours, a lasting jump shifts all tracks alike, and audio advances by exact sample counts.
 */
export class Timeline {
  private clocks: Partial<Record<Track['kind'], TrackClock>> = {};
  private shifts: Shift[] = [];
  /** The latest decode time on any track. */
  nowMs = 0;
  /** Where the latest picture or sound ends. Undefined before the first. */
  private endMs: number | undefined;
  /** Nothing of the present source may fall before this. */
  private floorMs = 0;
  private lastArrivalMs = 0;

  /** The next frame comes from a new source, and follows the last one without a gap. */
  restart(): void {
    this.clocks = {};
    this.shifts = [];
    this.floorMs = this.nowMs = Math.ceil(this.endMs ?? 0);
  }

  /**
   * @param arrivalMs when the frame came in, on any steady clock.
   * @param payload the source's bytes, where the caller has moved them.
   */
  repair(source: SourceFrame, arrivalMs: number, payload = source.payload): Frame {
    const { track, duration, isKeyFrame } = source;
    const ticksPerMs = track.timescale / 1000;
    const previous = this.clocks[track.kind];
    if (source.isRepaired) this.floorMs = 0;
    const shiftedMs = source.isRepaired ? source.decodeTimeMs : this.place(source, arrivalMs);
    const dts = this.smooth(track, shiftedMs, previous);
    const offsetMs = Math.abs(source.compositionOffsetMs) > MAX_COMPOSITION_OFFSET_MS ? 0 : source.compositionOffsetMs;
    const pts = dts + Math.round(offsetMs * ticksPerMs);

    const stepMs = duration > 0 ? duration / ticksPerMs : nextStepMs(previous, shiftedMs);
    this.clocks[track.kind] = { track, shiftedMs, dts, duration, stepMs };
    if (track.kind !== 'data') {
      this.nowMs = Math.max(this.nowMs, shiftedMs);
      this.endMs = Math.max(this.endMs ?? 0, Math.max(dts, pts) / ticksPerMs + stepMs);
      this.lastArrivalMs = arrivalMs;
    }
    return { track, dts, pts, duration, isKeyFrame, payload };
  }

  /** Finds the shift under which the frame follows its neighbours, or makes one. */
  private place(source: SourceFrame, arrivalMs: number): number {
    if (source.track.kind === 'data') return this.placeData(source);
    const previous = this.clocks[source.track.kind];
    const dueMs = previous ? previous.shiftedMs + previous.stepMs : this.nowMs;
    // A track that has been silent while the others went on may resume anywhere up to the present.
    const latestMs = Math.max(dueMs, this.nowMs);
    const earlyMs = previous ? JUMP_MS + previous.stepMs : TRACK_SKEW_MS;
    const lateMs = (previous ? JUMP_MS : TRACK_SKEW_MS) + (arrivalMs - this.lastArrivalMs);

    let best: Shift | undefined;
    let bestDistanceMs = Infinity;
    for (const shift of this.shifts) {
      const timeMs = source.decodeTimeMs + shift.offsetMs;
      const distanceMs = Math.max(dueMs - timeMs, timeMs - latestMs, 0);
      if (timeMs >= dueMs - earlyMs && timeMs <= latestMs + lateMs && distanceMs < bestDistanceMs) {
        best = shift;
        bestDistanceMs = distanceMs;
      }
    }
    if (!best) {
      const targetMs = latestMs - dueMs > JUMP_MS ? latestMs : dueMs;
      best = this.addShift(
        this.endMs === undefined ? Math.max(0, -source.decodeTimeMs) : targetMs - source.decodeTimeMs,
      );
    }
    best.lastUsedAtMs = this.nowMs;
    if (this.shifts.length > 1) {
      this.shifts = this.shifts.filter((shift) => this.nowMs - shift.lastUsedAtMs <= TRACK_SKEW_MS);
    }
    return source.decodeTimeMs + best.offsetMs;
  }

  private addShift(offsetMs: number): Shift {
    const shift = { offsetMs, lastUsedAtMs: this.nowMs };
    const recent = this.shifts.toSorted((a, b) => b.lastUsedAtMs - a.lastUsedAtMs);
    this.shifts = [shift, ...recent.slice(0, MAX_SHIFTS - 1)];
    return shift;
  }

  /** Timed messages are often stamped 0 or at random, so they never move the clock. */
  private placeData(source: SourceFrame): number {
    if (this.endMs === undefined) return source.decodeTimeMs; // Messages alone, as in a chat.
    const times = this.shifts.map((shift) => source.decodeTimeMs + shift.offsetMs);
    return times.find((timeMs) => Math.abs(timeMs - this.nowMs) <= JUMP_MS) ?? this.nowMs;
  }

  private smooth(track: Track, shiftedMs: number, previous: TrackClock | undefined): number {
    const ticksPerMs = track.timescale / 1000;
    const dts = Math.round(Math.max(shiftedMs, this.floorMs) * ticksPerMs);
    if (!previous) return dts;
    if (previous.track === track && previous.duration > 0) {
      const counted = previous.dts + previous.duration;
      if (Math.abs(dts - counted) <= AUDIO_DRIFT_MS * ticksPerMs) return counted;
    }
    // A whole millisecond, so that two frames differ in RTMP's timestamps too.
    const leastStep = track.kind === 'data' ? 0 : ticksPerMs;
    return Math.max(dts, Math.ceil((previous.dts * track.timescale) / previous.track.timescale + leastStep));
  }
}

function nextStepMs(previous: TrackClock | undefined, shiftedMs: number): number {
  if (!previous) return DEFAULT_STEP_MS;
  const stepMs = shiftedMs - previous.shiftedMs;
  return stepMs > 0 && stepMs <= JUMP_MS ? stepMs : previous.stepMs;
}
