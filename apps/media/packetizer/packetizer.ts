import { elementaryStreamOf } from '#libs/formats/mpegts/elementary-stream';
import { Refusal } from '../gate/refusal.js';
import type { LiveStream } from '../hub/live-stream.js';
import { codecLabel } from '../segments/programme.js';
import type { Reel } from '../segments/reel.js';
import { Cutter, FIRST_SEGMENT_SLACK_MS } from './cutter.js';
import { SegmentWindow } from './segment-window.js';
import { Segmenter } from './segmenter.js';

/** Cuts one live stream into the segments that HLS and DASH share. */
export class Packetizer extends Cutter {
  readonly window: SegmentWindow;
  endedAtMs: number | undefined;
  protected readonly segmenter: Segmenter;

  constructor(stream: LiveStream, firstSequence: number) {
    super(stream);
    const { hlsSegmentSeconds, hlsPartMilliseconds } = stream.properties;
    const window = (this.window = new SegmentWindow(firstSequence, stream.properties));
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

  /** Names the stream's codecs if none of them can be carried. */
  private uncarriedCodecs(): string | undefined {
    const { video, audio } = this.stream.description;
    const tracks = [video, audio].filter((track) => track !== undefined);
    if (tracks.length === 0 || tracks.some((track) => elementaryStreamOf(track))) return undefined;
    return tracks.map((track) => `this ${codecLabel(track)}`).join(' or ');
  }
}
