import { elementaryStreamOf } from '#libs/formats/mpegts/elementary-stream';
import type { Frame } from '#libs/media/frame';
import { TimedCollector } from '../captions/timed-collector.js';
import type { LiveStream, StreamReader } from '../hub/live-stream.js';
import { codecLabel } from '../segments/programme.js';
import { LeadIn, VIDEO_WAIT_MS } from './lead-in.js';
import type { Segmenter } from './segmenter.js';

/** Beyond a segment's own length, how long a request may wait for a new stream's first one. */
export const FIRST_SEGMENT_SLACK_MS = VIDEO_WAIT_MS + 2000;
/** How much of a segment may pass before its second track starts. */
const LEAD_SHARE = 0.75;

/** Gives a segmenter what HLS and DASH can carry of a live stream. */
export abstract class Cutter implements StreamReader {
  protected abstract readonly segmenter: Segmenter;
  /** Whatever the segmenter cuts goes through this. */
  protected readonly collector: TimedCollector;
  /** Of the present publisher. */
  private leadIn: LeadIn | undefined;
  private readonly leadMs: number;
  private hasStarted = false;

  constructor(protected readonly stream: LiveStream) {
    this.leadMs = stream.properties.hlsSegmentSeconds * 1000 * LEAD_SHARE;
    this.collector = new TimedCollector(stream);
  }

  onFrame(frame: Frame, isJoinPoint: boolean): void {
    const { track } = frame;
    this.hasStarted ||= isJoinPoint;
    if (track.kind === 'data') return this.collector.addData(frame);
    if (!this.hasStarted) return;
    if (!elementaryStreamOf(track)) {
      return this.stream.publication?.skipped(
        `HLS cannot carry this ${codecLabel(track)}, and leaves it out, as do DASH and the DVR.`,
      );
    }
    const { video, audio } = this.stream.description;
    this.leadIn ??= new LeadIn(this.leadMs, (passed) => this.segmenter.push(passed));
    this.leadIn.push(this.collector.pass(frame), {
      hasVideo: !!video && !!elementaryStreamOf(video),
      audio: audio && elementaryStreamOf(audio) && audio,
    });
  }

  onPause(): void {
    this.leadIn?.release();
    this.leadIn = undefined;
    this.segmenter.finish();
    this.collector.reset();
  }

  abstract onEnd(): void;
}
