import { decodeTimeMs, type Frame, payloadBytes, presentationTimeMs } from '#libs/media/frame';
import { formatOf, type MediaTrack } from '#libs/media/track';
import { gridCell } from '../segments/grid.js';
import { Parts, type Slice } from './parts.js';

/** A run of frames that will be one segment. */
export interface Cut extends Slice {
  readonly tracks: readonly MediaTrack[];
  readonly parts: readonly Slice[];
  readonly isDiscontinuous: boolean;
  /** Whether a player can start here. */
  readonly isIndependent: boolean;
}

/** A duration may be up to half a second over the target, which it must not exceed when rounded (RFC 8216, 4.3.3.1). */
const ROUNDING_MS = 499;
/** Until a target is fixed, a segment may wait this long for a key frame. It covers x264's default of 250 frames. */
const OPEN_TARGET_SECONDS = 10;
/** A key frame this early still ends a segment, so that a GOP a frame short of the goal doesn't double its length. */
const GOAL_TOLERANCE = 0.9;
const SHORTEST_MS = 250;
/** Against a source whose timestamps barely advance. */
const MAX_BYTES = 64 * 1024 * 1024;
const MAX_FRAMES = 20_000;

/**
 * Decides where segments end: at the first key frame past a multiple of the goal, or by time where there is no video. A group of
 * pictures that would overrun the target duration is cut in the middle, and the next key frame starts a segment again.
 */
export class Segmenter {
  private targetSeconds: number;
  private frames: Frame[] = [];
  private bytes = 0;
  private startMs = 0;
  /** The latest frame of each kind from the present source, and the time between its last two pictures. */
  private latest: { video?: Frame; audio?: Frame } = {};
  private videoStepMs = 0;
  private hasSoundFirst = false;
  /** Audio time that has passed since the last picture. */
  private audioAloneMs = 0;
  /** The last segment's tracks. One that falls silent stays, so that a gap in it is no discontinuity. */
  private tracks: { video?: MediaTrack; audio?: MediaTrack } = {};
  /** Undefined before the first segment, and empty after a break in the stream. */
  private lastFormat: string | undefined;
  private parts: Parts | undefined;
  private partial: { readonly partMs: number; readonly emit: (part: Slice) => void } | undefined;
  private isTargetFixed = false;

  constructor(
    private readonly goalSeconds: number,
    private readonly emit: (cut: Cut) => void,
  ) {
    this.targetSeconds = Math.max(goalSeconds, OPEN_TARGET_SECONDS);
  }

  /** For low-latency HLS, which is told of each part before its segment is whole. Only the first call counts. */
  cutParts(partMs: number, emit: (part: Slice) => void): void {
    this.parts ??= new Parts(partMs);
    this.partial ??= { partMs, emit };
  }

  /** From now on, no segment rounds above `seconds`. */
  fixTarget(seconds: number): void {
    this.targetSeconds = seconds;
    const lead = this.leadFrame;
    if (lead) this.splitOverlong(decodeTimeMs(lead));
    this.isTargetFixed = true;
    this.releaseParts();
  }

  /** Takes audio and video only. */
  push(frame: Frame): void {
    const kind = frame.track.kind === 'video' ? 'video' : 'audio';
    const timeMs = decodeTimeMs(frame);
    const previous = this.latest[kind];
    const stepMs = previous ? timeMs - decodeTimeMs(previous) : 0;
    if (kind === 'video') [this.videoStepMs, this.audioAloneMs] = [stepMs, 0];
    else this.audioAloneMs += stepMs;
    this.latest[kind] = frame;

    if (this.frames.length === 0) this.startMs = timeMs;
    const opensVideo = kind === 'video' && !previous && !this.tracks.audio;
    if (opensVideo) this.hasSoundFirst = timeMs - this.startMs >= SHORTEST_MS;
    this.frames.push(frame);
    this.bytes += frame.payload.length;
    // Parts that are out have promised the segment's tracks.
    if (this.releasedFrames > 0 && !this.continuesFormat) this.cutBefore(this.frames.length - 1);
    const isLead = frame === this.leadFrame;
    if (isLead) this.splitOverlong(timeMs);

    const changesFormat =
      previous && previous.track !== frame.track && formatOf(previous.track) !== formatOf(frame.track);
    if (changesFormat) this.separateFormats(frame);
    else if (
      (isLead && !opensVideo && this.isDue(frame)) ||
      this.bytes > MAX_BYTES ||
      this.frames.length > MAX_FRAMES
    ) {
      this.cutBefore(this.frames.length - 1);
    }
    this.releaseParts();
  }

  /** The source has gone: what is left becomes a segment, and whatever comes next follows a discontinuity. */
  finish(): void {
    const lead = this.leadFrame;
    if (lead && this.frames.length > 0)
      this.close(this.frames.length, Math.max(this.endOf(lead), this.startMs + this.shownMs));
    this.latest = {};
    this.tracks = {};
    this.markBreak();
  }

  /** Video keeps the time, unless there has been none for a segment's length. */
  private get leadFrame(): Frame | undefined {
    return this.latest.video && this.audioAloneMs < this.goalSeconds * 1000 ? this.latest.video : this.latest.audio;
  }

  private get releasedFrames(): number {
    return this.parts?.frameCount ?? 0;
  }

  private get continuesFormat(): boolean {
    const tracks = [this.latest.video?.track ?? this.tracks.video, this.latest.audio?.track ?? this.tracks.audio];
    return (
      tracks
        .filter((track) => track !== undefined)
        .map(formatOf)
        .join() === this.lastFormat
    );
  }

  /** A segment that opens a new format waits until it is whole, because only then are its tracks known. */
  private releaseParts(): void {
    const { parts, partial } = this;
    if (!parts || !partial || !this.isTargetFixed || !this.continuesFormat) return;
    const leadKind = this.leadFrame?.track.kind ?? '';
    for (let end, next; (next = this.frames[(end = parts.findEnd(this.frames, leadKind, this.startMs) ?? -1)]);) {
      // What is out can't be taken back, so the segment ends now if another part might overrun it.
      if (decodeTimeMs(next) - this.startMs + partial.partMs > this.limitMs) this.cutBefore(end);
      else partial.emit(parts.add(this.frames, end, decodeTimeMs(next), this.startMs));
    }
  }

  private get limitMs(): number {
    return this.longestMs + ROUNDING_MS;
  }

  /** Sound that comes before a source's first picture is no reason for a longer target duration. */
  private get longestMs(): number {
    return (this.hasSoundFirst ? this.goalSeconds : this.targetSeconds) * 1000;
  }

  private isDue(frame: Frame): boolean {
    const elapsedMs = decodeTimeMs(frame) - this.startMs;
    if (frame.track.kind === 'audio') return elapsedMs >= this.goalSeconds * 1000;
    if (!frame.isKeyFrame || elapsedMs < SHORTEST_MS) return false;
    const firstPicture = this.frames.find(isVideo);
    if (firstPicture === frame || !firstPicture?.isKeyFrame) return true;
    const goalMs = this.goalSeconds * 1000;
    if (gridCell(presentationTimeMs(frame), goalMs) > gridCell(presentationTimeMs(firstPicture), goalMs)) return true;
    const isOneGroup = this.frames.filter((each) => isVideo(each) && each.isKeyFrame).length === 2;
    return isOneGroup && elapsedMs >= goalMs * GOAL_TOLERANCE;
  }

  private splitOverlong(nowMs: number): void {
    while (this.frames.length > 1 && nowMs - this.startMs > this.limitMs) {
      const within = (spanMs: number, frame: Frame): boolean => {
        const offsetMs = decodeTimeMs(frame) - this.startMs;
        return offsetMs >= SHORTEST_MS && offsetMs <= spanMs;
      };
      // A cut at the first picture would leave the sound before it in a segment of its own.
      const spared = this.hasSoundFirst ? this.frames.find(isVideo) : undefined;
      const choices = [
        (frame: Frame): boolean => isVideo(frame) && frame.isKeyFrame && within(this.limitMs, frame),
        (frame: Frame): boolean => frame.track.kind === this.leadFrame?.track.kind && within(this.longestMs, frame),
        (frame: Frame): boolean => within(this.limitMs, frame),
      ];
      const index = choices
        .map((choice) => this.frames.findLastIndex((frame) => frame !== spared && choice(frame)))
        .find((found) => found >= Math.max(1, this.releasedFrames));
      if (index === undefined) this.cutAtGap();
      else this.cutBefore(index);
    }
  }

  /** No frame lies within a segment's length of the start: the source left a hole, which players are told to step over. */
  private cutAtGap(): void {
    const afterGap = this.frames.findIndex((frame, at) => at > 0 && decodeTimeMs(frame) - this.startMs > this.limitMs);
    this.close(afterGap < 0 ? this.frames.length : afterGap, this.startMs + SHORTEST_MS);
    this.markBreak();
  }

  /** A segment holds one format of each kind. */
  private separateFormats(frame: Frame): void {
    const isOld = (other: Frame): boolean => other !== frame && other.track.kind === frame.track.kind;
    if (!this.frames.some(isOld)) return;
    if (frame.track.kind === 'audio' && decodeTimeMs(frame) - this.startMs < SHORTEST_MS) {
      // Cutting here would part a key frame from its group, and lose far more than these few old samples.
      this.frames = this.frames.filter((other) => !isOld(other));
    } else {
      this.cutBefore(this.frames.length - 1);
    }
  }

  private cutBefore(index: number): void {
    const next = this.frames[index];
    if (next && index > 0) this.close(index, decodeTimeMs(next));
  }

  private close(count: number, endMs: number): void {
    const frames = this.frames.splice(0, Math.max(count, this.releasedFrames));
    for (const { track } of frames) if (track.kind !== 'data') this.tracks[track.kind] = track;
    const tracks = [this.tracks.video, this.tracks.audio].filter((track) => track !== undefined);
    const format = tracks.map(formatOf).join();
    const { startMs } = this;
    const durationMs = Math.min(Math.max(endMs - startMs, 1), this.limitMs);
    const cut = {
      frames,
      tracks,
      startMs,
      durationMs,
      parts: this.parts?.finish(frames, this.leadFrame?.track.kind ?? '', startMs, startMs + durationMs) ?? [],
      isDiscontinuous: this.lastFormat !== undefined && this.lastFormat !== format,
      isIndependent: frames.find(isVideo)?.isKeyFrame ?? true,
    };
    this.lastFormat = format;
    this.hasSoundFirst = false;
    this.startMs = this.frames[0] ? decodeTimeMs(this.frames[0]) : endMs;
    this.bytes = payloadBytes(this.frames);
    this.emit(cut);
  }

  private endOf(frame: Frame): number {
    return decodeTimeMs(frame) + (isVideo(frame) ? this.videoStepMs : (frame.duration * 1000) / frame.track.timescale);
  }

  /** How long the open pictures are on screen. Where a source stops amid B-frames, that is longer than they take to decode. */
  private get shownMs(): number {
    const times = this.frames.filter(isVideo).map(presentationTimeMs);
    return times.length === 0 ? 0 : Math.max(...times) + this.videoStepMs - Math.min(...times);
  }

  private markBreak(): void {
    if (this.lastFormat !== undefined) this.lastFormat = '';
  }
}

function isVideo(frame: Frame): boolean {
  return frame.track.kind === 'video';
}
