import { decodeTimeMs, type Frame, presentationTimeMs } from '#libs/media/frame';
import type { MediaSink } from '#libs/media/source';
import { formatOf, type MediaTrack, type Track, VIDEO_TIMESCALE } from '#libs/media/track';
import { earliestMs } from '../rtp/lanes.js';

/** A channel that is further behind its clock than this doesn't catch up in a burst: the clock is set back. */
const MAX_CATCH_UP_MS = 500;

interface TrackEnd {
  readonly track: MediaTrack;
  /** The earliest decode time that the next item's first frame may have. */
  nextMs: number;
  stepMs: number;
}

/** Joins items into one timeline, at the pace of the clock. Each starts where the last one ended, and no track overlaps. */
export class Splicer {
  private ends: Partial<Record<MediaTrack['kind'], TrackEnd>> = {};
  /** Where the last picture stops being shown. */
  private shownUntilMs = 0;
  /** From the present item's times to the channel's. */
  private shiftMs = 0;
  /** When the channel's time 0 was. */
  private zeroAtMs = -Infinity;
  private readonly tracks = new WeakMap<Track, MediaTrack>();

  constructor(private readonly sink: MediaSink) {}

  /** The time, in the present item, up to which frames are due. */
  get dueMs(): number {
    return performance.now() - this.zeroAtMs - this.shiftMs;
  }

  /** @param opening the first frames of the next item. */
  begin(opening: readonly Frame[]): void {
    const firstMs = earliestMs(opening);
    const bounds = opening.map((frame) => {
      const { kind } = frame.track;
      const byDecoding = (kind === 'data' ? -Infinity : (this.ends[kind]?.nextMs ?? 0)) - decodeTimeMs(frame);
      return kind === 'data'
        ? byDecoding
        : Math.max(
            byDecoding,
            (kind === 'video' || !this.ends.audio ? this.shownUntilMs : 0) - presentationTimeMs(frame),
          );
    });
    const endMs = Math.max(0, ...Object.values(this.ends).map(({ nextMs }) => nextMs));
    // An item with other tracks than the last has no bound from them.
    this.shiftMs = Math.max(endMs - firstMs - MAX_CATCH_UP_MS, ...bounds);
    if (this.dueMs - firstMs > MAX_CATCH_UP_MS) this.setClock(firstMs);
  }

  /** Makes this time of the present item the one that is due now. */
  setClock(timeMs: number): void {
    this.zeroAtMs = performance.now() - this.shiftMs - timeMs;
  }

  write(frame: Frame): void {
    const { track: given, isKeyFrame, payload } = frame;
    const timeMs = decodeTimeMs(frame) + this.shiftMs;
    const compositionOffsetMs = presentationTimeMs(frame) - decodeTimeMs(frame);
    const pass = (track: Track, duration: number): void =>
      this.sink.writeFrame({ track, decodeTimeMs: timeMs, compositionOffsetMs, duration, isKeyFrame, payload });
    if (given.kind === 'data') return pass(given, 0);
    const end = this.endOf(given);
    const { track } = end;
    const toldMs = (frame.duration * 1000) / given.timescale;
    const measuredMs = timeMs - (end.nextMs - end.stepMs);
    // A file's last frame of sound is listed as shorter than it is.
    if (toldMs > 0) end.stepMs = track.kind === 'audio' && toldMs < end.stepMs ? end.stepMs : toldMs;
    else if (measuredMs > 0 && measuredMs < MAX_CATCH_UP_MS) end.stepMs = measuredMs;
    end.nextMs = timeMs + end.stepMs;
    if (track.kind === 'video') this.shownUntilMs = Math.max(this.shownUntilMs, end.nextMs + compositionOffsetMs);
    const duration = track.kind === 'audio' && toldMs > 0 ? Math.round((end.stepMs * track.timescale) / 1000) : 0;
    pass(track, duration);
  }

  /** For a sink that has been closed, and must be told the tracks again. */
  forget(): void {
    [this.ends, this.shownUntilMs, this.zeroAtMs] = [{}, 0, -Infinity];
  }

  /** Items that are coded alike share a track, so that players see no break between them. */
  private endOf(given: MediaTrack): TrackEnd {
    const end = this.ends[given.kind];
    if (end && this.tracks.get(given) === end.track) return end;
    if (end && formatOf(end.track) === formatOf(given) && end.track.config.equals(given.config)) {
      this.tracks.set(given, end.track);
      return end;
    }
    const track = given.kind === 'video' ? { ...given, timescale: VIDEO_TIMESCALE } : given;
    this.tracks.set(given, track);
    this.sink.declareTrack(track);
    return (this.ends[given.kind] = { track, nextMs: end?.nextMs ?? 0, stepMs: 0 });
  }
}
