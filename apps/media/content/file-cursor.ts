import { type Frame, takeUntil } from '#libs/media/frame';
import type { ByteSource } from '#libs/media/stored/byte-source';
import { readFrames, type SampleRun, slicesOf } from '#libs/media/stored/read-frames';
import { asRefusal } from './library.js';
import type { StoredFile } from './stored-file.js';

/** One read. Shorter slices would cost more system calls, and longer ones more memory. */
const [SLICE_MS, SLICE_BYTES] = [1000, 512 * 1024];

/** A stretch of a file, read a slice at a time, for whoever sends it at the pace of a clock. */
export class FileCursor {
  /** Read, and not taken yet. */
  ahead: Frame[] = [];
  private readonly slices: Iterator<SampleRun[], void>;
  private filling: Promise<boolean> | undefined;

  constructor(
    private readonly file: StoredFile,
    private readonly source: ByteSource,
    runs: readonly SampleRun[],
  ) {
    this.slices = slicesOf(runs, SLICE_MS, SLICE_BYTES);
  }

  /** Makes sure that some frames are ahead. False at the end. */
  fill(): Promise<boolean> {
    return (this.filling ??= this.read().finally(() => (this.filling = undefined)));
  }

  /** The frames ahead that are decoded by this time. */
  take(untilMs: number): Frame[] {
    return takeUntil(this.ahead, untilMs);
  }

  private async read(): Promise<boolean> {
    for (let runs; this.ahead.length === 0 && (runs = this.slices.next().value);) {
      this.ahead = await readFrames(this.source, runs).catch((error: unknown) => {
        throw asRefusal(this.file, error);
      });
    }
    return this.ahead.length > 0;
  }
}
