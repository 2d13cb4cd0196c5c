import { appendFile, mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { complainer } from '#libs/runtime/complaints';
import type { Log } from '#libs/runtime/log';
import { SerialQueue } from '#libs/runtime/serial-queue';
import { causeOf } from '#libs/runtime/startup-error';
import { directives } from './w3c.js';

/** Lines wait in memory for the disk, and past this are dropped. */
const MAX_WAITING_BYTES = 32 * 1024 * 1024;

/** Appends to one file a day in each of many folders. It holds none open, so ten thousand logs take no descriptors. */
export class LogFiles {
  private waiting = new Map<string, { folder: string; text: string }>();
  private waitingBytes = 0;
  private day = '';
  /** By folder: the fields that today's file was last said to have. */
  private declaredFields = new Map<string, string>();
  private readonly writes = new SerialQueue();
  private isWriting = false;
  private readonly complain: (message: string) => void;

  constructor(log: Log) {
    this.complain = complainer(log);
  }

  append(folder: string, fields: readonly string[], line: string, now: Date): void {
    if (this.waitingBytes > MAX_WAITING_BYTES) return this.noteLoss('the disk is too slow');
    const day = now.toISOString().slice(0, 10);
    if (day !== this.day) [this.day, this.declaredFields] = [day, new Map<string, string>()];
    const path = join(folder, `access-${day}.log`);
    const entry = this.waiting.get(path) ?? { folder, text: '' };
    const layout = fields.join();
    const text = this.declaredFields.get(folder) === layout ? line : directives(fields, now) + line;
    this.declaredFields.set(folder, layout);
    entry.text += text;
    this.waitingBytes += text.length;
    this.waiting.set(path, entry);
  }

  /** For the regular tick: a slow disk skips turns, and doesn't build a queue. */
  flushSoon(): void {
    if (!this.isWriting && this.waiting.size > 0) void this.flush();
  }

  async flush(): Promise<void> {
    this.isWriting = true;
    await this.writes.run(async () => {
      const files = this.waiting;
      this.waiting = new Map();
      this.waitingBytes = 0;
      for (const [path, { folder, text }] of files) {
        try {
          await appendFile(path, text).catch(() =>
            mkdir(folder, { recursive: true }).then(() => appendFile(path, text)),
          );
        } catch (error) {
          this.declaredFields.delete(folder);
          this.noteLoss(causeOf(error));
        }
      }
    });
    this.isWriting = false;
  }

  private noteLoss(cause: string): void {
    this.complain(`Lines of the access log were lost: ${cause}.`);
  }
}
