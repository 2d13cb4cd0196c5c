import { ClockUnwrapper } from '#libs/media/clock-unwrapper';
import { MalformedInput } from '#libs/media/errors';
import type { MediaSink } from '#libs/media/source';
import { FlvAudioReader } from './audio-reader.js';
import { readFlvData } from './data-reader.js';
import { type FlvTag, TagType } from './tag.js';
import { FlvVideoReader } from './video-reader.js';

/** ffmpeg returns to zero at 2^31 ms and RTMP at 2^32. The shorter period covers both. */
const CLOCK_PERIOD_MS = 2 ** 31;
/** A damaged frame costs only itself. This many in a row on one track, and the sender is not sending media at all. */
const MAX_MALFORMED_RUN = 50;

/** FLV tags in; tracks, frames and metadata out. */
export class FlvDemuxer {
  private readonly clock = new ClockUnwrapper(CLOCK_PERIOD_MS);
  private readonly video: FlvVideoReader;
  private readonly audio: FlvAudioReader;
  private readonly malformedRuns = new Map<number, number>();

  constructor(
    private readonly sink: MediaSink,
    private readonly maxAmfDepth: number,
  ) {
    this.video = new FlvVideoReader(sink);
    this.audio = new FlvAudioReader(sink);
  }

  read({ type, timestampMs, body }: FlvTag): void {
    try {
      const timeMs = this.clock.unwrap(timestampMs, type !== TagType.data);
      if (type === TagType.video) this.video.read(body, timeMs);
      else if (type === TagType.audio) this.audio.read(body, timeMs);
      else if (type === TagType.data) readFlvData(body, timeMs, this.maxAmfDepth, this.sink);
      this.malformedRuns.delete(type);
    } catch (error) {
      if (!(error instanceof MalformedInput)) throw error;
      const run = (this.malformedRuns.get(type) ?? 0) + 1;
      if (run >= MAX_MALFORMED_RUN && type !== TagType.data) throw error;
      this.malformedRuns.set(type, run);
      this.sink.skipped(error.message);
    }
  }
}
