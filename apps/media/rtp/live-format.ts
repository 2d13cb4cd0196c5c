import { decodeTimeMs, type Frame } from '#libs/media/frame';
import type { StreamDescription } from '#libs/media/track';
import type { Broadcasts } from '../fanout/broadcasts.js';
import { type WireFormat, writtenOnce } from '../fanout/wire-format.js';
import type { LiveStream } from '../hub/live-stream.js';
import { earliestMs, type Lane, Lanes, type LaneStart } from './lanes.js';

/** A track that has no frame in the cache may start this long before the others. */
const TRACK_LAG_MS = 1000;

/** A live stream in RTP. Viewers with the same lanes share one, and so are sent the very same packets. */
export class RtpFormat implements WireFormat {
  readonly key: string;
  private readonly lanes: Lanes;
  private readonly written: (frame: Frame) => ReturnType<Lanes['write']>;

  private constructor(
    private readonly stream: LiveStream,
    private readonly given: readonly Lane[],
  ) {
    this.key = keyOf(given);
    this.lanes = new Lanes(given, stream.timeline.nowMs);
    this.written = writtenOnce(stream, (frame) => this.lanes.write(frame));
  }

  /** The one that is in use, if there is one. The caller joins its broadcast at once. */
  static of(stream: LiveStream, lanes: readonly Lane[], broadcasts: Broadcasts): RtpFormat {
    const broadcast = broadcasts.find(stream, keyOf(lanes));
    // So that no packet which is numbered already can reach a viewer who starts with the next.
    broadcast?.flush();
    return broadcast?.format instanceof RtpFormat ? broadcast.format : new RtpFormat(stream, lanes);
  }

  get goodbyes(): Buffer {
    return this.lanes.goodbyes;
  }

  /** For a viewer who starts now. Neither a number nor a time is later than its first packet's. */
  get starts(): LaneStart[] {
    const { cache, properties, timeline } = this.stream;
    const frames = properties.instantOn ? cache.frames : [];
    const firsts = this.given.map((_, lane) => frames.map(this.written).find((sent) => sent.lane === lane)?.sequence);
    const startMs = Math.min(earliestMs(frames), timeline.nowMs) - (firsts.includes(undefined) ? TRACK_LAG_MS : 0);
    return this.lanes.startsAt(startMs).map((start, lane) => ({ ...start, sequence: firsts[lane] ?? start.sequence }));
  }

  isOutdated(description: StreamDescription): boolean {
    return this.given.some(({ writer }) => {
      const track = description[writer.kind];
      return track !== undefined && !writer.takes(track);
    });
  }

  describe(_next: StreamDescription, known: StreamDescription | undefined, frame: Frame): Buffer[] {
    return known ? [] : this.lanes.reportsAt(decodeTimeMs(frame));
  }

  frame(frame: Frame): Buffer[] {
    return this.written(frame).parts;
  }
}

function keyOf(lanes: readonly Lane[]): string {
  return `rtp ${lanes.map(({ writer, channels }) => `${writer.key} ${channels.join()}`).join(' ')}`;
}
