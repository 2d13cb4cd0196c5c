import { Injectable } from '@nestjs/common';
import { pathFault } from '#libs/contract/file-template';
import type { TranscoderCommand } from '#libs/contract/transcoder';
import { type ApplicationIds, findApplicationIds } from '../applications/find-application.js';
import type { ApplicationOwner } from '../applications/owner.js';
import { audit } from '../audit/audit.js';
import { Database } from '../database/database.js';
import { Problem } from '../http/problem.js';
import { firstAnswer } from '../nodes/first-answer.js';
import { Fleet } from '../nodes/fleet.js';
import type { FleetNode } from '../nodes/fleet-node.js';
import { noAnswer } from '../nodes/linked-node.js';
import { type Page, type PageArgs, PageWindow } from '../schema/paging.js';
import { usableTemplate } from '../transcoder-templates/template.entity.js';
import { AbilitiesService } from '../transcodes/abilities.service.js';
import type { FileTranscode, StartFileTranscodeInput } from './file-transcode.dto.js';

/** The node that has a file keeps the job, and is asked for it. */
@Injectable()
export class FileTranscodesService {
  constructor(
    private readonly database: Database,
    private readonly fleet: Fleet,
    private readonly abilities: AbilitiesService,
  ) {}

  async list(owner: ApplicationOwner, args: PageArgs): Promise<Page<FileTranscode>> {
    const [ids, window] = [await findApplicationIds(this.database.reader, owner), new PageWindow(args)];
    const command = { name: 'listFiles', ...ids, after: window.after, take: window.take } as const;
    const jobs = await Promise.all(this.fleet.carrying(ids.vhostId).map((node) => ask(node, command)));
    return window.slice(jobs.flat(), ({ id }) => id);
  }

  async get(owner: ApplicationOwner, id: string): Promise<FileTranscode> {
    const ids = await findApplicationIds(this.database.reader, owner);
    return askForOne(this.fleet.carrying(ids.vhostId), { name: 'getFile', ...ids, id });
  }

  /** An upload goes to every node, so the least busy one that has the file takes the job. */
  async start(owner: ApplicationOwner, input: StartFileTranscodeInput): Promise<FileTranscode> {
    const [ids, path] = [await findApplicationIds(this.database.reader, owner), input.path.normalize()];
    const fault = pathFault(path);
    if (fault !== undefined) throw Problem.invalid('path', fault);
    const template = await usableTemplate(this.database.reader, ids.vhostId, 'template', input.template);
    this.fleet.checkView();
    const nodes = await this.abilities.nodesThatMayTranscode(ids.vhostId, 'template');
    nodes.sort((a, b) => coresOf(a) - coresOf(b));
    const job = await askForOne(nodes, { name: 'startFile', ...ids, path, template });
    await this.record(owner, ids, 'file-transcode.start', job.id, input);
    return job;
  }

  async delete(owner: ApplicationOwner, id: string): Promise<void> {
    const ids = await findApplicationIds(this.database.reader, owner);
    await firstAnswer(this.fleet.carrying(ids.vhostId), (node) => ask(node, { name: 'deleteFile', ...ids, id }));
    await this.record(owner, ids, 'file-transcode.delete', id);
  }

  private record(
    owner: ApplicationOwner,
    { vhostId }: ApplicationIds,
    action: string,
    id: string,
    input?: object,
  ): Promise<void> {
    const deed = { action, target: `${owner.vhost}/${owner.application}/${id}`, vhostId, input };
    return this.database.transaction((manager) => audit(manager, owner.caller, deed));
  }
}

async function ask(node: FleetNode, command: TranscoderCommand): Promise<FileTranscode[]> {
  const { files = [] } = await node.askAboutTranscoder(command);
  return files.map((job) => ({ ...job, node: node.name }));
}

async function askForOne(nodes: readonly FleetNode[], command: TranscoderCommand): Promise<FileTranscode> {
  const [job] = await firstAnswer(nodes, (node) => ask(node, command));
  if (!job) throw noAnswer();
  return job;
}

/** A node that is not reporting comes last. */
function coresOf({ report }: FleetNode): number {
  return report?.whole.load.cores ?? Number.MAX_VALUE;
}
