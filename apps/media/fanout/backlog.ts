import type { Frame } from '#libs/media/frame';
import type { StreamDescription } from '#libs/media/track';
import type { LiveStream } from '../hub/live-stream.js';
import type { WireFormat } from './wire-format.js';

/** A stream's cached group of pictures in one format. It is written when a viewer joins, and shared with the next. */
export class Backlog {
  private pieces: Buffer[] = [];
  private frames: readonly Frame[] | undefined;
  private description: StreamDescription | undefined;
  private writtenFrames = 0;

  constructor(
    private readonly stream: LiveStream,
    private readonly format: WireFormat,
  ) {}

  /** Empty when the cache is. */
  read(): readonly Buffer[] {
    const { cache, description } = this.stream;
    if (cache.frames !== this.frames || description !== this.description) {
      this.release();
      this.frames = cache.frames;
      this.description = description;
    }
    const fresh = cache.frames.slice(this.writtenFrames);
    if (fresh[0]) {
      const head = this.writtenFrames === 0 ? this.format.describe(description, undefined, fresh[0]) : [];
      this.pieces.push(Buffer.concat([...head, ...fresh.flatMap((frame) => this.format.frame(frame))]));
      this.writtenFrames = cache.frames.length;
    }
    return this.pieces;
  }

  release(): void {
    this.pieces = [];
    this.frames = undefined;
    this.writtenFrames = 0;
  }
}
