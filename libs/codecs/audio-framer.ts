import { MalformedInput } from '#libs/media/errors';
import type { MediaSink } from '#libs/media/source';
import type { AudioTrack } from '#libs/media/track';
import { type CodedSound, type FrameSyntax, MEASURED_BYTES } from './frame-syntax.js';

const EMPTY = Buffer.alloc(0);
/** E-AC-3 has up to 8 independent substreams, and each has up to 8 dependent ones. */
const MAX_PARTS = 72;

/** Gives a sink frames of sound that follow each other, and declares a track whenever their format changes. */
export class SoundWriter {
  /** Of the next frame. */
  timeMs = 0;
  private known: { format: string; track: AudioTrack } | undefined;

  constructor(private readonly sink: MediaSink) {}

  declare(sound: Pick<CodedSound, 'format' | 'describe'>): AudioTrack {
    if (this.known?.format !== sound.format) {
      this.known = { format: sound.format, track: sound.describe() };
      this.sink.declareTrack(this.known.track);
    }
    return this.known.track;
  }

  write(sound: CodedSound): void {
    const [track, decodeTimeMs, { payload, duration }] = [this.declare(sound), this.timeMs, sound];
    this.timeMs += (duration * 1000) / track.timescale;
    if (payload.length === 0) return;
    // A copy, so that a small frame that is kept doesn't keep all that was read with it.
    this.sink.writeFrame({
      track,
      decodeTimeMs,
      compositionOffsetMs: 0,
      duration,
      isKeyFrame: true,
      payload: Buffer.from(payload),
    });
  }
}

/** Finds the frames of sound in bytes that may be cut anywhere, and may start within a frame. */
export class AudioFramer {
  hasFoundFrame = false;
  private readonly writer: SoundWriter;
  private rest: Buffer = EMPTY;
  /** Until then a header counts only if another follows its frame, as any bytes may look like one. */
  private isInStep = false;
  /** How many parts the last frame had, which tells whether one that ends with a read is whole. */
  private parts = 1;

  constructor(
    private readonly syntax: FrameSyntax,
    private readonly sink: MediaSink,
  ) {
    this.writer = new SoundWriter(sink);
  }

  /** @param timeMs of the first frame that starts within `data`. Without it, frames follow those before. */
  push(data: Buffer, timeMs?: number): void {
    const carried = this.rest.length;
    const bytes = carried > 0 ? Buffer.concat([this.rest, data]) : data;
    let [at, dueMs] = [0, timeMs];
    while (at + MEASURED_BYTES <= bytes.length) {
      const [end, parts] = this.extentOf(bytes, at) ?? [];
      if (end === undefined || parts === undefined) at++;
      else if (end > bytes.length) break;
      else if (this.syntax.continues?.(bytes, at)) {
        // Its first part has gone already, or was never seen.
        [at, this.parts] = [end, Math.min(this.parts + parts, MAX_PARTS)];
      } else {
        this.parts = parts;
        if (at >= carried && dueMs !== undefined) [this.writer.timeMs, dueMs] = [dueMs, undefined];
        this.write(bytes.subarray(at, (at = end)));
      }
    }
    this.rest = bytes.subarray(at);
  }

  /** Bytes are missing before the next. */
  lose(): void {
    this.rest = EMPTY;
    this.isInStep = false;
  }

  /** The end is past that of the bytes where more are needed to tell. */
  private extentOf(bytes: Buffer, at: number): [end: number, parts: number] | undefined {
    const { syntax } = this;
    const measure = (from: number): number | undefined =>
      from + MEASURED_BYTES <= bytes.length ? syntax.measure(bytes, from) : undefined;
    const length = measure(at);
    if (!length) return void (this.isInStep = false);
    let [end, parts] = [at + length, 1];
    for (let next; parts < MAX_PARTS && (next = measure(end)) && syntax.continues?.(bytes, end); parts++) end += next;
    if (end + MEASURED_BYTES <= bytes.length) return this.isInStep || measure(end) ? [end, parts] : undefined;
    const isWhole = end === bytes.length ? parts >= this.parts : this.isInStep && !syntax.continues;
    return [isWhole ? end : Infinity, parts];
  }

  private write(frame: Buffer): void {
    this.isInStep = this.hasFoundFrame = true;
    try {
      for (const sound of this.syntax.read(frame)) this.writer.write(sound);
    } catch (error) {
      if (!(error instanceof MalformedInput)) throw error;
      this.sink.skipped(error.message);
    }
  }
}
