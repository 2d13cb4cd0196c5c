import { MalformedInput } from '#libs/media/errors';
import type { MediaSink } from '#libs/media/source';
import type { AudioTrack } from '#libs/media/track';
import { type CodedSound, type FrameSyntax, MEASURED_BYTES } from './frame-syntax.js';

const EMPTY = Buffer.alloc(0);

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
      const end = this.endOfFrame(bytes, at);
      if (end === undefined) at++;
      else if (end > bytes.length) break;
      else {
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

  /** Past the end of the bytes where more are needed to tell. */
  private endOfFrame(bytes: Buffer, at: number): number | undefined {
    const { syntax } = this;
    const measure = (from: number): number | undefined =>
      from + MEASURED_BYTES <= bytes.length ? syntax.measure(bytes, from) : undefined;
    const length = measure(at);
    if (!length) return void (this.isInStep = false);
    let end = at + length;
    for (let next; (next = measure(end)) && syntax.continues?.(bytes, end);) end += next;
    if (this.isInStep || end === bytes.length) return end;
    if (end + MEASURED_BYTES > bytes.length) return Infinity;
    return measure(end) ? end : undefined;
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
