import type { RecordingFormat } from '#libs/contract/recording';
import { fitsFlv } from '#libs/formats/flv/muxer';
import { decodeTimeMs, type Frame } from '#libs/media/frame';
import { shifted } from '#libs/media/stored/footage';
import { formatOf, type MediaTrack, type StreamDescription } from '#libs/media/track';
import { SerialQueue } from '#libs/runtime/serial-queue';
import { isShortage } from '#libs/runtime/startup-error';
import { reasonOf } from '../gate/refusal.js';
import { carries } from '../segments/containers.js';
import { MAX_BACKLOG_BYTES, TOO_SLOW } from '../storage/growing-file.js';
import type { OpenRecording } from './archive.js';
import { type Encoder, encoderFor } from './encoders.js';

/** A crash loses what has not been synced: this much, and the time that a write takes. */
const FLUSH_MS = 1000;
/** For a source that is faster than life. */
const [FLUSH_BYTES, FLUSH_FRAMES] = [4 * 1024 * 1024, 4096];

export interface TapeOwner {
  readonly format: RecordingFormat;
  /** What the publisher has announced. */
  description(): StreamDescription;
  open(format: RecordingFormat, isOpen: () => boolean): Promise<OpenRecording>;
  /** @param isNoted whether a recording has the problem on record. */
  onFault(problem: string, isNoted: boolean): void;
}

export function isRecordable(track: MediaTrack): boolean {
  return fitsFlv(track) || carries('fmp4', track);
}

/** One file of a recording. Frames wait in memory and are written every second, so whoever adds one never waits. */
export class Tape {
  durationMs = 0;
  /** Of its frames. */
  bytes = 0;
  /** Whether its publisher was lost. */
  isCutOff = false;
  /** Whether it was stopped by a full disk, or for want of descriptors. */
  isStarved = false;
  /** What waits for the disk. */
  backlogBytes = 0;
  private pending: Frame[] = [];
  private pendingBytes = 0;
  private startMs: number | undefined;
  private hasKeyFrame = false;
  private readonly tracks: { video?: MediaTrack; audio?: MediaTrack } = {};
  /** From the first write on, when the tracks and the container are settled. */
  private output: { encoder: Encoder; originMs: number; recording: Promise<OpenRecording> } | undefined;
  private readonly writes = new SerialQueue();
  private readonly timer = setInterval(() => this.flush(), FLUSH_MS);
  private problem: string | undefined;
  private hasFailed = false;
  private closing: Promise<void> | undefined;

  constructor(private readonly owner: TapeOwner) {}

  /** Why a frame can't go in this file, if it can't. */
  misfit({ track }: Frame): 'newTrack' | 'newFormat' | undefined {
    const known = track.kind === 'data' ? track : this.tracks[track.kind];
    if (!known) return this.output && 'newTrack';
    return known === track || formatOf(known) === formatOf(track) ? undefined : 'newFormat';
  }

  add(frame: Frame): void {
    const { track, payload } = frame;
    if (this.closing || (track.kind === 'video' && !(this.hasKeyFrame ||= frame.isKeyFrame))) return;
    if (track.kind !== 'data') {
      this.tracks[track.kind] ??= track;
      const endMs = decodeTimeMs(frame) + (frame.duration * 1000) / track.timescale;
      this.durationMs = Math.max(this.durationMs, endMs - (this.startMs ??= decodeTimeMs(frame)));
    }
    this.bytes += payload.length;
    this.pendingBytes += payload.length;
    if (this.pending.push(frame) >= FLUSH_FRAMES || this.pendingBytes >= FLUSH_BYTES) this.flush();
  }

  /** Resolves once all is on disk, and never fails. */
  close(): Promise<void> {
    if (this.closing) return this.closing;
    clearInterval(this.timer);
    this.write();
    return (this.closing = this.writes.run(async () => {
      const recording = await this.output?.recording.catch(() => undefined);
      await recording?.end(this.problem, this.isCutOff);
      if (this.problem !== undefined) this.owner.onFault(this.problem, recording !== undefined);
    }));
  }

  private flush(): void {
    this.write();
    if (this.backlogBytes > MAX_BACKLOG_BYTES) this.stop(TOO_SLOW);
  }

  private write(): void {
    const { pending: frames, pendingBytes: bytes, durationMs } = this;
    [this.pending, this.pendingBytes] = [[], 0];
    if (frames.length === 0 || this.startMs === undefined) return;
    const isFirst = !this.output;
    const { encoder, originMs, recording } = (this.output ??= this.begin(frames));
    this.backlogBytes += bytes;
    void this.writes.run(async () => {
      try {
        const file = await recording;
        if (this.hasFailed) return;
        const parts = encoder.write(frames.map((frame) => shifted(frame, -originMs)));
        await file.append(isFirst ? [...encoder.opening(), ...parts] : parts, durationMs);
      } catch (error) {
        this.hasFailed = true;
        this.isStarved ||= isShortage(error);
        this.stop(reasonOf(error, 'The file cannot be written'));
      } finally {
        this.backlogBytes -= bytes;
      }
    });
  }

  /** Codecs that MP4 can't carry are recorded as FLV, and not left out. */
  private begin(frames: readonly Frame[]): NonNullable<Tape['output']> {
    const announced = this.owner.description();
    const { tracks } = this;
    for (const track of [announced.video, announced.audio])
      if (track && isRecordable(track)) tracks[track.kind] ??= track;
    const fitsMp4 = [tracks.video, tracks.audio].every((track) => !track || carries('fmp4', track));
    const format = !fitsMp4 ? 'flv' : tracks.audio && !fitsFlv(tracks.audio) ? 'mp4' : this.owner.format;
    const recording = this.owner.open(format, () => !this.closing);
    recording.catch(() => undefined); // The first write reports it.
    const originMs = Math.floor(Math.min(...frames.filter(({ track }) => track.kind !== 'data').map(decodeTimeMs)));
    return {
      encoder: encoderFor(format, { ...tracks, metadata: announced.metadata } as StreamDescription),
      originMs,
      recording,
    };
  }

  private stop(problem: string): void {
    this.problem ??= problem;
    void this.close();
  }
}
