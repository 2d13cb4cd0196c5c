import type { FileTranscode, TranscoderCommand } from '#libs/contract/transcoder';
import { orderedId } from '#libs/runtime/ordered-id';
import { Refusal } from '../../gate/refusal.js';
import { checkedPath } from '../../gate/stream-address.js';
import type { TranscoderServices } from '../services.js';
import { channelsOf } from '../transcoders.js';
import { type FileJobs, nameTaken } from './file-jobs.js';
import { isPending } from './job-list.js';
import { pathsOf } from './outputs.js';

const MAX_PENDING_PER_VHOST = 100;

type Command = Exclude<TranscoderCommand, { name: 'probe' | 'thumbnail' }>;

/** Carries out the API's commands on file transcodes. */
export class FileDesk {
  constructor(
    private readonly services: TranscoderServices,
    private readonly jobs: FileJobs,
  ) {}

  async obey(command: Command): Promise<FileTranscode[]> {
    if (command.name === 'startFile') return [await this.start(command)];
    const own = this.jobs.list.all.filter(({ applicationId }) => applicationId === command.applicationId);
    if (command.name === 'listFiles')
      return own.flatMap(({ shown }) => (shown.id > command.after ? shown : [])).slice(0, command.take);
    const job = own.find(({ shown }) => shown.id === command.id);
    if (!job) throw new Refusal('notFound', 'There is no such file transcode.');
    if (command.name === 'deleteFile') await this.jobs.remove(job);
    return [job.shown];
  }

  private async start({ template, ...command }: Extract<Command, { name: 'startFile' }>): Promise<FileTranscode> {
    const { configuration, storage } = this.services;
    const { vhostId, applicationId } = command;
    const application = configuration.needApplication(command);
    const folder = this.jobs.folderOf(application);
    const path = checkedPath(command.path);
    const film = await folder.find(path);
    if (!film) throw new Refusal('notFound', `There is no file "${path}".`);
    const owners = { vhost: application.vhost.config, server: configuration.snapshot?.server };
    for (const [owner, config] of Object.entries(owners)) {
      if (channelsOf(config?.transcoderGrants ?? []) === 0)
        throw new Refusal('denied', `The ${owner}'s licence has no transcoder channels.`);
    }
    await storage.measure(application.vhost);
    storage.checkRoom(application.vhost, 1);
    const outputs = pathsOf(path, template).map(checkedPath);
    for (const output of outputs) if (await folder.find(output)) throw nameTaken(output);

    const pending = this.jobs.list.all.filter((job) => isPending(job) && job.vhostId === vhostId);
    if (pending.some((job) => job.applicationId === applicationId && job.shown.path === path))
      throw new Refusal('inUse', `"${path}" is being transcoded already.`);
    if (pending.length >= MAX_PENDING_PER_VHOST)
      throw new Refusal(
        'overLimit',
        `The vhost is at its limit of ${MAX_PENDING_PER_VHOST} files waiting to be transcoded.`,
      );
    const now = new Date().toISOString();
    const shown: FileTranscode = {
      ...{ id: orderedId(), path, template: template.name, createdAt: now, updatedAt: now },
      ...{ state: 'waiting', percent: 0, attempts: 0, reason: null, outputs: [] },
    };
    await this.jobs.add({ shown, vhostId, applicationId, revision: film.revision, template, made: null });
    return shown;
  }
}
