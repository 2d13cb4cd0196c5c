import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { isOver, type Job, type JobType, RECORD_MODES, type Recording, recording } from '#libs/contract/recording';
import { complainer } from '#libs/runtime/complaints';
import { OWNER_ONLY_FOLDER, prepareFolder, replaceFile, syncFolder } from '#libs/runtime/files';
import type { Log } from '#libs/runtime/log';
import { SerialQueue } from '#libs/runtime/serial-queue';
import { causeOf } from '#libs/runtime/startup-error';
import { readStoredJson } from '../config/stored-json.js';
import type { Spool } from '../ledger/spool.js';

const JOURNAL_FORMAT = 1;

const entry = recording.extend({
  /** The name that it is to have. Until then `path` may be another. */
  target: z.string(),
  mode: z.enum(RECORD_MODES),
  /** A file that is newer than this is kept as a version, so that a recorder never overwrites its own. */
  overwritesUntilMs: z.number(),
  /** For an export, which has no file before it is finished. The store is a folder in the vhost's. */
  excerpt: z.object({ store: z.string(), fromSequence: z.int(), toSequence: z.int(), endMs: z.number() }).optional(),
  /** Stored before any file is renamed, so that after a crash the same renames are carried through. */
  commit: z.object({ eventId: z.string(), hasVideo: z.boolean() }).optional(),
});

export type Entry = z.infer<typeof entry>;

/** The recordings that still have work to be done, each in a file of its own. The API is told of every change. */
export class Journal {
  /** The oldest first. */
  readonly entries = new Map<string, Entry>();
  private readonly writes = new WeakMap<Entry, SerialQueue>();
  private readonly complain: (message: string) => void;

  /** @param onChange is called when there may be a job to start. */
  constructor(
    private readonly folder: string,
    private readonly spool: Spool,
    private readonly onChange: () => void,
    private readonly log: Log,
  ) {
    this.complain = complainer(log);
  }

  async load(): Promise<void> {
    await prepareFolder(this.folder, OWNER_ONLY_FOLDER);
    for (const name of (await readdir(this.folder)).filter((each) => each.endsWith('.json')).sort()) {
      const path = join(this.folder, name);
      const stored = await readStoredJson(path, JOURNAL_FORMAT, z.object({ entry }));
      if (typeof stored === 'object') this.entries.set(stored.entry.id, stored.entry);
      else this.log.error({ path }, 'The note of an unfinished recording is damaged. Its file is left as it is.');
    }
  }

  /** For what need not survive a crash, such as progress. */
  report(current: Recording): void {
    this.spool.addRecording(recording.parse(current));
  }

  /** Fails if the entry is not on disk afterwards. */
  async store(changed: Entry): Promise<void> {
    await this.inTurn(changed, async () => {
      if (!this.entries.has(changed.id)) return;
      await replaceFile(this.pathOf(changed), [
        Buffer.from(JSON.stringify({ format: JOURNAL_FORMAT, entry: changed })),
      ]);
      await syncFolder(this.folder);
    });
  }

  /** Work goes on even if the disk takes nothing. An entry with no work left is let go, once the API is sure to hear of it. */
  async update(changed: Entry): Promise<void> {
    if (!this.entries.has(changed.id)) return;
    this.report(changed);
    this.onChange();
    const isDone = changed.state === 'deleted' || (changed.state === 'finished' && changed.jobs.every(isOver));
    try {
      await (isDone ? this.forget(changed) : this.store(changed));
    } catch (error) {
      this.complain(`The state of a recording could not be stored: ${causeOf(error)}.`);
    }
  }

  async forget(done: Entry): Promise<void> {
    this.entries.delete(done.id);
    await this.spool.save();
    await this.inTurn(done, () => rm(this.pathOf(done), { force: true }));
  }

  /** Those in the same content folder as this one. */
  around({ vhostId, folder }: Pick<Recording, 'vhostId' | 'folder'>): Entry[] {
    return [...this.entries.values()].filter((other) => other.vhostId === vhostId && other.folder === folder);
  }

  private inTurn(of: Entry, work: () => Promise<void>): Promise<void> {
    const writes = this.writes.get(of) ?? new SerialQueue();
    this.writes.set(of, writes);
    return writes.run(work);
  }

  private pathOf({ id }: Entry): string {
    return join(this.folder, `${id}.json`);
  }
}

export function newJob(type: JobType): Job {
  return { type, state: 'waiting', attempts: 0, percent: 0, reason: null, updatedAt: new Date().toISOString() };
}
