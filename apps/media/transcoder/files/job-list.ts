import { join } from 'node:path';
import { z } from 'zod';
import { fileTranscode, template } from '#libs/contract/transcoder';
import { replaceFile } from '#libs/runtime/files';
import type { Log } from '#libs/runtime/log';
import { SerialQueue } from '#libs/runtime/serial-queue';
import { readStoredJson } from '../../config/stored-json.js';

const FORMAT = 1;
/** For each vhost. Older ones are forgotten, and their files stay. */
const KEPT_WHEN_OVER = 100;

const fileJob = z.object({
  shown: fileTranscode,
  vhostId: z.string(),
  applicationId: z.string(),
  /** Of the film, when the job was asked for. */
  revision: z.string(),
  /** As it was then. Null once the job is over. */
  template: template.nullable(),
  /** Noted before any of them takes its name, so that a restart finishes the renaming. */
  made: z.array(z.object({ draft: z.string(), path: z.string() })).nullable(),
});
const stored = z.object({ format: z.literal(FORMAT), jobs: z.array(fileJob) });

export type FileJob = z.infer<typeof fileJob>;

export function isPending({ shown: { state } }: FileJob): boolean {
  return state !== 'done' && state !== 'failed';
}

/** A node's file transcodes, on disk. */
export class JobList {
  /** The oldest first. */
  all: FileJob[] = [];
  private readonly path: string;
  private readonly writes = new SerialQueue();

  constructor(
    stateFolder: string,
    private readonly log: Log,
  ) {
    this.path = join(stateFolder, 'file-transcodes.json');
  }

  async load(): Promise<void> {
    const found = await readStoredJson(this.path, FORMAT, stored);
    if (found === 'damaged')
      this.log.error({ path: this.path }, 'The list of file transcodes is damaged, and starts anew.');
    this.all = typeof found === 'string' ? [] : found.jobs;
    for (const { shown } of this.all) if (shown.state === 'running') [shown.state, shown.percent] = ['waiting', 0];
  }

  save(): Promise<void> {
    const newer = new Map<string, number>();
    const isKept = (job: FileJob): boolean =>
      isPending(job) ||
      (newer.set(job.vhostId, (newer.get(job.vhostId) ?? 0) + 1).get(job.vhostId) ?? 0) <= KEPT_WHEN_OVER;
    this.all = this.all.toReversed().filter(isKept).reverse();
    return this.writes.run(() =>
      replaceFile(this.path, [Buffer.from(JSON.stringify({ format: FORMAT, jobs: this.all }))]),
    );
  }
}
