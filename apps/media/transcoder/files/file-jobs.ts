import { rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { DEFAULT_INSTANCE } from '#libs/contract/names';
import type { FileTranscode } from '#libs/contract/transcoder';
import { syncFolder } from '#libs/runtime/files';
import type { Application } from '../../config/configuration.js';
import { ContentFolder } from '../../content/content-folder.js';
import type { Finder } from '../../content/finder.js';
import { reasonOf, Refusal } from '../../gate/refusal.js';
import { type JobNews, type JobOwner, type JobQueue, MAX_CRASHES } from '../../jobs/job-queue.js';
import type { Call, Plan } from '../../jobs/messages.js';
import { exists } from '../../recording/places.js';
import { NO_FFMPEG } from '../probe.js';
import type { TranscoderServices } from '../services.js';
import { type FileJob, isPending, JobList } from './job-list.js';

const TYPE = 'transcode';
const NO_ROOM = 'The vhost is at its limit of storage.';

/** Runs file transcodes through the node's queue, one at a time, as each takes all the cores that it can get. */
export class FileJobs implements JobOwner {
  readonly list: JobList;
  private readonly crashes = new WeakMap<FileJob, number>();
  private current: FileJob | undefined;

  constructor(
    private readonly services: TranscoderServices & { readonly finder: Finder },
    stateFolder: string,
    private readonly queue: JobQueue,
  ) {
    this.list = new JobList(stateFolder, services.log);
    queue.owners.push(this);
  }

  folderOf(application: Application): ContentFolder {
    return new ContentFolder(this.services.storage.contentFolderOf(application, DEFAULT_INSTANCE));
  }

  async add(job: FileJob): Promise<void> {
    this.list.all.push(job);
    await this.list.save().catch((error: unknown) => {
      this.list.all = this.list.all.filter((each) => each !== job);
      throw new Refusal('noRoom', reasonOf(error, 'The job cannot be stored'));
    });
    this.queue.reviewSoon();
  }

  async remove(job: FileJob): Promise<void> {
    this.list.all = this.list.all.filter((each) => each !== job);
    await this.end(job, { state: 'failed' });
  }

  /** Vhosts take turns, and a job that waits to be tried again holds up no other. */
  runnable(): Map<string, string> {
    const pending = this.list.all.filter(isPending);
    const waiting = pending.filter(({ shown }) => shown.state === 'waiting');
    const { current } = this;
    if (!current || !pending.includes(current) || current.shown.state === 'retrying')
      this.current = waiting.find(({ vhostId }) => vhostId !== current?.vhostId) ?? waiting[0] ?? current;
    const jobs = pending.filter((job) => job === this.current || job.shown.state !== 'waiting');
    return new Map(jobs.map((job) => [queueIdOf(job), TYPE]));
  }

  async obey(call: Call): Promise<Plan | undefined> {
    const job = this.find(call.id);
    if (!job) return undefined;
    try {
      if (call.name === 'begin' && !job.made) return await this.begin(job);
      if (call.name === 'complete') job.made = call.outcome.made ?? [];
      await this.commit(job);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      await this.fail(job, error.message);
    }
    return undefined;
  }

  onNews(news: JobNews): void {
    const job = this.find(news.id);
    if (!job) return;
    const vhost = this.applicationOf(job)?.vhost;
    if (news.type === 'failed') this.setBack(job, news.reason, news.isFinal);
    else if (vhost && this.services.storage.isFull(vhost)) this.setBack(job, NO_ROOM, true);
    else change(job, { percent: news.percent });
  }

  onCrash(reason: string): void {
    for (const job of this.list.all.filter(({ shown }) => shown.state === 'running')) {
      const crashes = (this.crashes.get(job) ?? 0) + 1;
      this.crashes.set(job, crashes);
      this.setBack(job, reason, crashes >= MAX_CRASHES);
    }
  }

  private async begin(job: FileJob): Promise<Plan | undefined> {
    const { template, shown, revision } = job;
    // A queue in Redis may hold a job from before a restart, whose turn has not come.
    if (!template || !this.runnable().has(queueIdOf(job))) return undefined;
    const application = this.needApplication(job);
    const folder = this.folderOf(application);
    if ((await folder.find(shown.path))?.revision !== revision)
      throw new Refusal('changed', `"${shown.path}" has changed or gone since the job was asked for.`);
    const abilities = await this.services.probe.ask();
    if (abilities.ffmpegVersion === null) throw new Refusal('unavailable', NO_FFMPEG);
    if (!this.find(queueIdOf(job))) return undefined;
    change(job, { state: 'running', percent: 0, attempts: shown.attempts + 1 });
    await this.list.save();
    this.services.log.info({ ...this.detailsOf(job), job: TYPE, attempt: shown.attempts }, 'A job began.');
    return {
      ...{ type: TYPE, template, subject: { root: folder.root, path: shown.path, revision } },
      // Hardware that failed once is not tried again.
      abilities: shown.attempts > 1 ? { ...abilities, encoders: [] } : abilities,
      drafts: draftFolderOf(folder, job),
    };
  }

  /** The SMIL files come last, so none names a rendition that is not there. No file is replaced. */
  private async commit(job: FileJob): Promise<void> {
    const { storage, finder, announcer } = this.services;
    const application = this.needApplication(job);
    const folder = this.folderOf(application);
    const made = (job.made ?? []).map(({ draft, path }) => ({ path, from: join(draftFolderOf(folder, job), draft) }));
    await this.list.save();
    await storage.measure(application.vhost);
    storage.checkRoom(application.vhost, 0);
    await storage.changes.run(async () => {
      const left = [];
      for (const each of made) if (await exists(each.from)) left.push({ ...each, to: await folder.placeOf(each.path) });
      for (const { to, path } of left) if (await exists(to)) throw nameTaken(path);
      for (const { from, to } of left) await rename(from, to);
      if (left[0]) await syncFolder(dirname(left[0].to));
      finder.forget();
    });
    await this.end(job, { state: 'done', percent: 100, reason: null, outputs: made.map(({ path }) => path) });
    const details = { ...this.detailsOf(job), message: 'The file was transcoded.' };
    announcer.emit('transcode.finished', job.vhostId, details);
  }

  private setBack(job: FileJob, reason: string, isFinal: boolean): void {
    const { log } = this.services;
    if (!isFinal) log.warn({ ...this.detailsOf(job), job: TYPE, isFinal, reason }, 'A job failed.');
    if (!isFinal) change(job, { state: 'retrying', reason });
    (isFinal ? this.fail(job, reason) : this.list.save()).catch((error: unknown) =>
      log.error({ err: error }, 'The list of file transcodes cannot be stored.'),
    );
  }

  private fail(job: FileJob, reason: string): Promise<void> {
    const details = this.detailsOf(job);
    this.services.log.warn({ ...details, job: TYPE, isFinal: true, reason }, 'A job failed.');
    this.services.announcer.emit('transcode.failed', job.vhostId, {
      ...details,
      message: `The ${TYPE} job failed. ${reason}`,
    });
    return this.end(job, { state: 'failed', reason });
  }

  private async end(job: FileJob, changes: Partial<FileTranscode>): Promise<void> {
    const application = this.applicationOf(job);
    change(job, changes);
    [job.template, job.made] = [null, null];
    this.queue.cancel(queueIdOf(job));
    this.queue.reviewSoon();
    await this.list.save();
    if (application)
      await rm(draftFolderOf(this.folderOf(application), job), { recursive: true, force: true, maxRetries: 3 });
  }

  private find(queueId: string): FileJob | undefined {
    return this.list.all.find((job) => isPending(job) && queueIdOf(job) === queueId);
  }

  private applicationOf({ vhostId, applicationId }: FileJob): Application | undefined {
    return this.services.configuration.findApplication(vhostId, applicationId);
  }

  private needApplication(job: FileJob): Application {
    const application = this.applicationOf(job);
    if (!application) throw new Refusal('notFound', 'Its application was deleted.');
    return application;
  }

  private detailsOf(job: FileJob): Partial<Record<'vhost' | 'application' | 'transcodeId' | 'path', string>> {
    const { vhost, config } = this.applicationOf(job) ?? {};
    return { vhost: vhost?.config.name, application: config?.name, transcodeId: job.shown.id, path: job.shown.path };
  }
}

export function nameTaken(path: string): Refusal {
  return new Refusal('inUse', `"${path}" is there already. Delete it, or use a template with other names.`);
}

function queueIdOf({ shown }: FileJob): string {
  return `${shown.id}-${TYPE}`;
}

function draftFolderOf({ root }: ContentFolder, { shown }: FileJob): string {
  return join(root, `.transcode-${shown.id}`);
}

function change({ shown }: FileJob, changes: Partial<FileTranscode>): void {
  Object.assign(shown, changes, { updatedAt: new Date().toISOString() });
}
