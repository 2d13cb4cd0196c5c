import { fitsFlv } from '#libs/formats/flv/muxer';
import { elementaryStreamOf } from '#libs/formats/mpegts/elementary-stream';
import type { Frame } from '#libs/media/frame';
import { Refusal } from '../gate/refusal.js';
import type { LiveStream } from '../hub/live-stream.js';
import { codecLabel } from '../segments/programme.js';
import type { Reel } from '../segments/reel.js';
import { Cutter, FIRST_SEGMENT_SLACK_MS } from './cutter.js';
import { SegmentWindow } from './segment-window.js';
import { Segmenter } from './segmenter.js';
import { Splicer } from './splicer.js';

/** Cuts one live stream into the segments that HLS, DASH, Smooth and HDS share. */
export class Packetizer extends Cutter {
  readonly window: SegmentWindow;
  endedAtMs: number | undefined;
  /** Takes in the segments of a stream that is cut elsewhere. */
  readonly splicer: Splicer;
  /** Tells whoever cuts the stream that it is watched, and in parts of what length. */
  onWatched: ((partMs: number) => void) | undefined;
  /** The length of the parts that were asked for, here or further on. Undefined while nobody watches. */
  watchedPartMs: number | undefined;
  /** Of the parts that are being cut, which the first to ask decides. 0 for none. */
  partMs = 0;
  protected readonly segmenter: Segmenter;

  constructor(stream: LiveStream, firstSequence: number) {
    super(stream);
    const window = (this.window = new SegmentWindow(firstSequence, stream.properties));
    this.splicer = new Splicer(window);
    this.segmenter = new Segmenter(stream.properties.hlsSegmentSeconds, (cut) =>
      window.add(this.collector.fillSegment(cut)),
    );
    this.cutParts(window.partMs);
  }

  override onFrame(frame: Frame, isJoinPoint: boolean): void {
    if (!this.stream.publication?.copy?.bringsSegments) super.onFrame(frame, isJoinPoint);
  }

  onEnd(): void {
    this.endedAtMs = performance.now();
    this.window.end();
  }

  /** @param partMs 0 for a viewer, or an edge, that needs no parts. */
  watch(partMs: number): void {
    const { window, watchedPartMs } = this;
    if (watchedPartMs !== undefined && (watchedPartMs > 0 || partMs === 0)) return;
    this.cutParts((this.watchedPartMs = partMs));
    // The target grows with the longest segment until now, and never changes after (RFC 8216, 6.2.1).
    if (!window.isWatched) this.segmenter.fixTarget(window.targetSeconds);
    window.isWatched = true;
    this.onWatched?.(partMs);
  }

  /** Waits for a new stream's first segment, unless that is of no use. */
  async whenListed(): Promise<Reel> {
    const { window } = this;
    this.watch(window.partMs);
    const isListed = (): boolean => window.segments.length > 0;
    if (!isListed() && !this.uncarriedCodecs()) {
      await window.until(isListed, window.targetSeconds * 1000 + FIRST_SEGMENT_SLACK_MS);
    }
    if (isListed()) return window;
    const codecs = this.uncarriedCodecs();
    const { video, audio } = this.stream.description;
    const hasFlv = [video, audio].some((track) => track && fitsFlv(track));
    throw new Refusal(
      'notFound',
      codecs
        ? `HLS cannot carry ${codecs}, nor can DASH. Play ${hasFlv ? 'over RTMP or HTTP-FLV' : 'a transcoded rendition'}.`
        : 'The encoder has sent no media yet.',
    );
  }

  private cutParts(partMs: number): void {
    this.partMs ||= partMs;
    if (partMs > 0) this.segmenter.cutParts(partMs, (slice) => this.window.addPart(this.collector.fillPart(slice)));
  }

  /** Names the stream's codecs if none of them can be carried. */
  private uncarriedCodecs(): string | undefined {
    const { video, audio } = this.stream.description;
    const tracks = [video, audio].filter((track) => track !== undefined);
    if (tracks.length === 0 || tracks.some((track) => elementaryStreamOf(track))) return undefined;
    return tracks.map((track) => `this ${codecLabel(track)}`).join(' or ');
  }
}
