import { uint32 } from '#libs/codecs/bytes';
import { UnsupportedInput } from '#libs/media/errors';
import type { Frame } from '#libs/media/frame';
import type { MediaTrack } from '#libs/media/track';
import { fullBox, zeros } from './box-writer.js';
import { mp4Timescale } from './movie-writer.js';

/** A growing list of 32-bit fields. */
class Words {
  length = 0;
  private buffer = Buffer.alloc(1024);

  push(...values: number[]): void {
    if (4 * (this.length + values.length) > this.buffer.length)
      this.buffer = Buffer.concat([this.buffer], 2 * this.buffer.length);
    for (const value of values) this.buffer.writeUInt32BE(value >>> 0, 4 * this.length++);
  }

  /** As the pairs of count and value that `stts` and `ctts` have. */
  pushToRun(value: number): void {
    const at = 4 * (this.length - 2);
    if (at < 0 || this.buffer.readInt32BE(at + 4) !== value) this.push(1, value);
    else this.buffer.writeUInt32BE(this.buffer.readUInt32BE(at) + 1, at);
  }

  /** Behind their count. */
  entries(fieldsEach = 1): Buffer[] {
    return [uint32(this.length / fieldsEach), this.buffer.subarray(0, 4 * this.length)];
  }
}

/** One track's sample tables: ISO/IEC 14496-12, 8.6 and 8.7. Times are in the track's `mp4Timescale`. */
export class SampleTableWriter {
  readonly formats: MediaTrack[] = [];
  readonly timescale: number;
  firstDts = 0;
  firstPts = Infinity;
  lastPts = -Infinity;
  lastDts = -Infinity;
  lastDuration = 1;
  private readonly durations = new Words();
  private readonly ctsOffsets = new Words();
  private readonly sizes = new Words();
  private readonly keys = new Words();
  private readonly chunks: { offset: number; samples: number; description: number }[] = [];
  private lastTrack: MediaTrack | undefined;
  private description = 0;
  private endOffset = -1;
  private leastCtsOffset = 0;
  private isReordered = false;

  constructor(readonly track: MediaTrack) {
    this.timescale = mp4Timescale(track);
  }

  /** @param offset from the start of the media data. */
  add(frame: Frame, offset: number): void {
    const ticks = (time: number): number => Math.round((time * this.timescale) / frame.track.timescale);
    const [dts, pts] = [Math.max(ticks(frame.dts), this.lastDts + 1), ticks(frame.pts)];
    if (this.sizes.length === 0) this.firstDts = dts;
    else this.durations.pushToRun((this.lastDuration = Math.min(dts - this.lastDts, 2 ** 31 - 1)));
    if (frame.duration > 0) this.lastDuration = ticks(frame.duration);
    const ctsOffset = frame.track.kind === 'video' ? pts - dts : 0;
    this.lastDts = dts;
    [this.firstPts, this.lastPts] = [Math.min(this.firstPts, dts + ctsOffset), Math.max(this.lastPts, dts + ctsOffset)];
    this.leastCtsOffset = Math.min(this.leastCtsOffset, ctsOffset);
    this.isReordered ||= ctsOffset !== 0;
    this.ctsOffsets.pushToRun(ctsOffset);
    this.sizes.push(frame.payload.length);
    if (frame.isKeyFrame) this.keys.push(this.sizes.length);

    const [chunk, description] = [this.chunks.at(-1), this.descriptionOf(frame.track as MediaTrack)];
    if (chunk?.description === description && offset === this.endOffset) chunk.samples++;
    else this.chunks.push({ offset, samples: 1, description });
    this.endOffset = offset + frame.payload.length;
  }

  /** Comes after the last `add`. */
  seal(): void {
    this.durations.pushToRun(this.lastDuration);
  }

  /** Their length doesn't depend on where the media data starts. */
  boxes(dataOffset: number, isWide: boolean): Buffer[] {
    const [runs, offsets] = [new Words(), new Words()];
    for (const [at, { offset, samples, description }] of this.chunks.entries()) {
      const before = this.chunks[at - 1];
      if (before?.samples !== samples || before.description !== description) runs.push(at + 1, samples, description);
      if (isWide) offsets.push(Math.floor((dataOffset + offset) / 2 ** 32));
      offsets.push((dataOffset + offset) % 2 ** 32);
    }
    return [
      fullBox('stts', {}, ...this.durations.entries(2)),
      ...(this.isReordered
        ? [fullBox('ctts', { version: this.leastCtsOffset < 0 ? 1 : 0 }, ...this.ctsOffsets.entries(2))]
        : []),
      ...(this.keys.length < this.sizes.length ? [fullBox('stss', {}, ...this.keys.entries())] : []),
      fullBox('stsc', {}, ...runs.entries(3)),
      fullBox('stsz', {}, zeros(4), ...this.sizes.entries()),
      fullBox(isWide ? 'co64' : 'stco', {}, ...offsets.entries(isWide ? 2 : 1)),
    ];
  }

  /** Numbered from 1. */
  private descriptionOf(track: MediaTrack): number {
    if (track === this.lastTrack) return this.description;
    if (track.codec !== this.track.codec) {
      throw new UnsupportedInput(`One MP4 track cannot hold both ${this.track.codec} and ${track.codec}.`);
    }
    const isSame = (other: MediaTrack): boolean =>
      other.config.equals(track.config) && mp4Timescale(other) === mp4Timescale(track);
    this.lastTrack = track;
    return (this.description = this.formats.findIndex(isSame) + 1 || this.formats.push(track));
  }
}
