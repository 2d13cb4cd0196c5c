import { elementaryStreamOf } from '#libs/formats/mpegts/elementary-stream';
import type { Frame } from '#libs/media/frame';
import { Refusal } from '../gate/refusal.js';
import type { LiveStream, StreamReader } from '../hub/live-stream.js';
import { codecLabel } from '../segments/programme.js';
import type { Reel } from '../segments/reel.js';
import { LeadIn, VIDEO_WAIT_MS } from './lead-in.js';
import { SegmentWindow } from './segment-window.js';
import { Segmenter } from './segmenter.js';

/** Beyond a segment's own length, how long a request may wait for a new stream's first one. */
const FIRST_SEGMENT_SLACK_MS = VIDEO_WAIT_MS + 2000;
/** How much of a segment may pass before its second track starts. */
const LEAD_SHARE = 0.75;

/** Cuts one live stream into the segments that HLS and DASH share. */
export class Packetizer implements StreamReader {
  readonly window: SegmentWindow;
  endedAtMs: number | undefined;
  private readonly segmenter: Segmenter;
  /** Of the present publisher. */
  private leadIn: LeadIn | undefined;
  private readonly leadMs: number;
  private hasStarted = false;

  constructor(
    private readonly stream: LiveStream,
    firstSequence: number,
  ) {
    const { hlsSegmentSeconds, hlsPartMilliseconds } = stream.properties;
    const window = (this.window = new SegmentWindow(firstSequence, stream.properties));
    this.leadMs = hlsSegmentSeconds * 1000 * LEAD_SHARE;
    this.segmenter = new Segmenter(
      hlsSegmentSeconds,
      (cut) => window.add(cut),
      hlsPartMilliseconds > 0
        ? {
            partMs: hlsPartMilliseconds,
            emit: (slice): void => window.addPart(slice),
          }
        : undefined,
    );
  }

  onFrame(frame: Frame, isJoinPoint: boolean): void {
    const { track } = frame;
    this.hasStarted ||= isJoinPoint;
    if (track.kind === 'data' || !this.hasStarted) return;
    if (elementaryStreamOf(track)) this.pushCarried(frame);
    else this.stream.publication?.skipped(`HLS cannot carry this ${codecLabel(track)}, and leaves it out.`);
  }

  onPause(): void {
    this.leadIn?.release();
    this.leadIn = undefined;
    this.segmenter.finish();
  }

  onEnd(): void {
    this.endedAtMs = performance.now();
    this.window.end();
  }

  /** Waits for a new stream's first segment, unless that is of no use. */
  async whenListed(): Promise<Reel> {
    const { window } = this;
    // The target grows with the longest segment until now, and never changes after (RFC 8216, 6.2.1).
    if (!window.isWatched) this.segmenter.fixTarget(window.targetSeconds);
    window.isWatched = true;
    const isListed = (): boolean => window.segments.length > 0;
    if (!isListed() && !this.uncarriedCodecs()) {
      await window.until(isListed, window.targetSeconds * 1000 + FIRST_SEGMENT_SLACK_MS);
    }
    if (isListed()) return window;
    const codecs = this.uncarriedCodecs();
    throw new Refusal(
      'notFound',
      codecs
        ? `HLS cannot carry ${codecs}, nor can DASH. Play over RTMP or HTTP-FLV.`
        : 'The encoder has sent no media yet.',
    );
  }

  private pushCarried(frame: Frame): void {
    const { video, audio } = this.stream.description;
    this.leadIn ??= new LeadIn(this.leadMs, (passed) => this.segmenter.push(passed));
    this.leadIn.push(frame, {
      hasVideo: !!video && !!elementaryStreamOf(video),
      audio: audio && elementaryStreamOf(audio) && audio,
    });
  }

  /** Names the stream's codecs if none of them can be carried. */
  private uncarriedCodecs(): string | undefined {
    const { video, audio } = this.stream.description;
    const tracks = [video, audio].filter((track) => track !== undefined);
    if (tracks.length === 0 || tracks.some((track) => elementaryStreamOf(track))) return undefined;
    return tracks.map((track) => `this ${codecLabel(track)}`).join(' or ');
  }
}
