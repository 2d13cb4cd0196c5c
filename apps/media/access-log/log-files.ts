import { mkdir, open } from 'node:fs/promises';
import { join } from 'node:path';
import { complainer } from '#libs/runtime/complaints';
import type { Log } from '#libs/runtime/log';
import { SerialQueue } from '#libs/runtime/serial-queue';
import { causeOf, isShortage } from '#libs/runtime/startup-error';
import { directives } from './w3c.js';

/** Lines wait in memory for the disk, and past this are dropped. */
const MAX_WAITING_BYTES = 32 * 1024 * 1024;
/** Of those, the ones that a full disk has refused. They are tried every second, and must leave room for other disks'. */
const MAX_RETRIED_BYTES = 8 * 1024 * 1024;

interface Waiting {
  readonly folder: string;
  text: string;
}

/** Appends to one file a day in each of many folders. It holds none open, so ten thousand logs take no descriptors. */
export class LogFiles {
  private waiting = new Map<string, Waiting>();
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
    if (this.waitingBytes > MAX_WAITING_BYTES)
      return this.complain('Lines of the access log were lost: the disk is too slow.');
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
      for (const [path, entry] of files) {
        await appendWhole(path, entry).catch((error: unknown) => this.onFailure(path, entry, error));
      }
    });
    this.isWriting = false;
  }

  private onFailure(path: string, { folder, text }: Waiting, error: unknown): void {
    if (!isShortage(error) || this.waitingBytes + text.length > MAX_RETRIED_BYTES) {
      this.declaredFields.delete(folder);
      return this.complain(`Lines of the access log were lost: ${causeOf(error)}.`);
    }
    this.waiting.set(path, { folder, text: text + (this.waiting.get(path)?.text ?? '') });
    this.waitingBytes += text.length;
    this.complain(`Lines of the access log are waiting in memory: ${causeOf(error)}.`);
  }
}

/** What was written of a text that didn't fit is taken back, or the next line would be joined to half of one. */
async function appendWhole(path: string, { folder, text }: Waiting): Promise<void> {
  const file = await open(path, 'a').catch(() => mkdir(folder, { recursive: true }).then(() => open(path, 'a')));
  try {
    const { size } = await file.stat();
    await file.appendFile(text).catch(async (error: unknown) => {
      await file.truncate(size);
      throw error;
    });
  } finally {
    await file.close();
  }
}
