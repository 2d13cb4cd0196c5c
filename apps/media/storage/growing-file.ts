import type { FileHandle } from 'node:fs/promises';
import { totalLength } from '#libs/codecs/bytes';

/** What may wait in memory for a disk that has stalled, for each file. It is three minutes at 2.5 Mbit/s. */
export const MAX_BACKLOG_BYTES = 64 * 1024 * 1024;
export const TOO_SLOW = `The disk fell behind by more than the limit of ${MAX_BACKLOG_BYTES} bytes.`;

/** A file that is only added to. Each addition is on the disk whole, or is taken back. */
export class GrowingFile {
  bytes = 0;

  /** @param charge throws if there is no room for that many more bytes. */
  constructor(
    private readonly handle: FileHandle,
    private readonly charge: (bytes: number) => void,
  ) {}

  async append(parts: readonly Buffer[]): Promise<void> {
    const length = totalLength(parts);
    this.charge(length);
    try {
      let { bytesWritten: written } = await this.handle.writev([...parts], this.bytes);
      // The write after a short one names the cause.
      const whole = written < length ? Buffer.concat(parts) : undefined;
      while (whole && written < length) {
        written += (await this.handle.write(whole, written, length - written, this.bytes + written)).bytesWritten;
      }
      await this.handle.datasync();
      this.bytes += length;
    } catch (error) {
      await this.handle.truncate(this.bytes).catch(() => undefined);
      throw error;
    }
  }

  close(): Promise<void> {
    return this.handle.close().catch(() => undefined);
  }
}
