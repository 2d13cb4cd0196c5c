import { writeMasterPlaylist, writeMediaPlaylist } from '#libs/formats/hls/playlists';
import { elementaryStreamOf } from '#libs/formats/mpegts/elementary-stream';
import type { Frame } from '#libs/media/frame';
import { Refusal } from '../gate/refusal.js';
import type { LiveStream, StreamReader } from '../hub/live-stream.js';
import { averageBitsPerSecond, peakBitsPerSecond } from './bandwidth.js';
import { PLAYLIST_URI, segmentUri } from './file-names.js';
import { LeadIn, VIDEO_WAIT_MS } from './lead-in.js';
import { SegmentWindow } from './segment-window.js';
import { type Cut, Segmenter } from './segmenter.js';

/** The segments to come are not known, and may be a little larger than any so far. */
const BANDWIDTH_HEADROOM = 1.1;
/** Beyond a segment's own length, how long a request may wait for a new stream's first one. */
const FIRST_SEGMENT_SLACK_MS = VIDEO_WAIT_MS + 2000;
/** How much of a segment may pass before its second track starts. */
const LEAD_SHARE = 0.75;

/** One stream as HLS. Playlists come with a slot for the viewer's id. */
export class HlsPacketizer implements StreamReader {
  readonly window: SegmentWindow;
  endedAtMs: number | undefined;
  private readonly segmenter: Segmenter;
  /** Grows with the longest segment until the first request, and never changes after (RFC 8216, 6.2.1). */
  private targetSeconds: number;
  /** Of the present publisher. */
  private leadIn: LeadIn | undefined;
  private readonly leadMs: number;
  private hasStarted = false;
  private playlist: string | undefined;
  private master: string | undefined;
  private firstSegment: { promise: Promise<void>; settle: () => void } | undefined;

  constructor(
    private readonly stream: LiveStream,
    firstSequence: number,
  ) {
    const { hlsSegmentSeconds, hlsPlaylistSegments } = stream.properties;
    this.targetSeconds = hlsSegmentSeconds;
    this.leadMs = hlsSegmentSeconds * 1000 * LEAD_SHARE;
    this.segmenter = new Segmenter(hlsSegmentSeconds, (cut) => this.add(cut));
    // Half a segment short, so that segments a frame under their goal don't add one to the count.
    this.window = new SegmentWindow(firstSequence, (hlsPlaylistSegments - 0.5) * hlsSegmentSeconds * 1000);
  }

  /** Longer than a player leaves between two requests. */
  get viewerTimeoutMs(): number {
    return Math.max(25, 3 * this.targetSeconds) * 1000;
  }

  onFrame(frame: Frame, isJoinPoint: boolean): void {
    const { track } = frame;
    this.hasStarted ||= isJoinPoint;
    if (track.kind === 'data' || !this.hasStarted) return;
    if (elementaryStreamOf(track)) this.pushCarried(frame);
    else this.stream.publication?.skipped(`HLS cannot carry this ${track.codec} ${track.kind}, and leaves it out.`);
  }

  onPause(): void {
    this.leadIn?.release();
    this.leadIn = undefined;
    this.segmenter.finish();
  }

  onEnd(): void {
    this.endedAtMs = performance.now();
    this.playlist = undefined;
    this.firstSegment?.settle();
  }

  /** Undefined when playlists can be written now. Otherwise it settles when they can, or when waiting is of no use. */
  prepare(): Promise<void> | undefined {
    this.segmenter.fixTarget(this.targetSeconds);
    if (this.window.listed.length > 0 || this.endedAtMs !== undefined || this.uncarriedCodecs()) return undefined;
    if (!this.firstSegment) {
      let resolve: () => void;
      const promise = new Promise<void>((settle) => (resolve = settle));
      const settle = (): void => {
        clearTimeout(timer);
        this.firstSegment = undefined;
        resolve();
      };
      const timer = setTimeout(settle, this.targetSeconds * 1000 + FIRST_SEGMENT_SLACK_MS);
      this.firstSegment = { promise, settle };
    }
    return this.firstSegment.promise;
  }

  masterPlaylist(): string {
    const { listed } = this.packedWindow();
    return (this.master ??= writeMasterPlaylist([
      {
        uri: PLAYLIST_URI,
        tracks: listed.flatMap((segment) => segment.tracks),
        peakBitsPerSecond: peakBitsPerSecond(listed, this.targetSeconds) * BANDWIDTH_HEADROOM,
        averageBitsPerSecond: averageBitsPerSecond(listed),
      },
    ]));
  }

  mediaPlaylist(): string {
    const window = this.packedWindow();
    const { listed } = window;
    return (this.playlist ??= writeMediaPlaylist({
      targetDurationSeconds: this.targetSeconds,
      mediaSequence: window.nextSequence - listed.length,
      discontinuitySequence: window.discontinuitySequence,
      startOffsetMs: window.isAnyStartGood ? undefined : window.findStart(this.targetSeconds)?.offsetMs,
      segments: listed.map((segment) => ({ ...segment, uri: segmentUri(segment.sequence) })),
      hasEnded: this.endedAtMs !== undefined,
    }));
  }

  private pushCarried(frame: Frame): void {
    const { video, audio } = this.stream.description;
    this.leadIn ??= new LeadIn(this.leadMs, (passed) => this.segmenter.push(passed));
    this.leadIn.push(frame, {
      hasVideo: !!video && !!elementaryStreamOf(video),
      audio: audio && elementaryStreamOf(audio) && audio,
    });
  }

  private add(cut: Cut): void {
    this.targetSeconds = Math.max(this.targetSeconds, Math.round(cut.durationMs / 1000));
    this.window.add(cut, this.targetSeconds, performance.now());
    this.playlist = this.master = undefined;
    this.firstSegment?.settle();
  }

  private packedWindow(): SegmentWindow {
    if (this.window.listed.length === 0) {
      const codecs = this.uncarriedCodecs();
      throw new Refusal(
        'notFound',
        codecs ? `HLS cannot carry ${codecs}. Play over RTMP or HTTP-FLV.` : 'The encoder has sent no media yet.',
      );
    }
    this.window.pack();
    return this.window;
  }

  /** Names the stream's codecs if HLS can carry none of them. */
  private uncarriedCodecs(): string | undefined {
    const { video, audio } = this.stream.description;
    const tracks = [video, audio].filter((track) => track !== undefined);
    if (tracks.length === 0 || tracks.some((track) => elementaryStreamOf(track))) return undefined;
    return tracks.map((track) => `this ${track.codec} ${track.kind}`).join(' or ');
  }
}
