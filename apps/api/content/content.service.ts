import { Injectable } from '@nestjs/common';
import { type ContentCommand, type ContentItem as NodeItem, isSetName } from '#libs/contract/content';
import { isSourceFile } from '#libs/contract/relays';
import type { Principal } from '../access/principal.js';
import { findApplication } from '../applications/find-application.js';
import { audit } from '../audit/audit.js';
import { Database } from '../database/database.js';
import { Problem } from '../http/problem.js';
import { Fleet } from '../nodes/fleet.js';
import type { FleetNode } from '../nodes/fleet-node.js';
import { forgetFile } from '../recordings/store-recordings.js';
import { type Page, PageWindow } from '../schema/paging.js';
import { Catalogue } from '../stream-types/catalogue.js';
import { findVhost } from '../vhosts/find-vhost.js';
import type { ContentItem, ContentPageArgs, SaveAdaptiveSetInput } from './content.dto.js';
import { presentItem, type Site } from './present.js';
import { sendFile } from './send-file.js';
import { writeSmil } from './smil.js';

/** Whose folder a request is about. */
export interface Whose {
  readonly caller: Principal;
  readonly callerHost: string;
  readonly vhost: string;
  readonly application: string;
}

interface Folder extends Site {
  readonly nodes: readonly FleetNode[];
  readonly ids: { readonly vhostId: string; readonly applicationId: string };
}

/** Files are on the nodes, so all of this is asked of every node that carries the vhost. */
@Injectable()
export class ContentService {
  constructor(
    private readonly database: Database,
    private readonly fleet: Fleet,
  ) {}

  async list(whose: Whose, args: ContentPageArgs, isSetsOnly = false): Promise<Page<ContentItem>> {
    const [folder, window] = [await this.open(whose), new PageWindow(args)];
    const { after, take } = window;
    const startsWith = args.startsWith?.normalize() ?? '';
    const items = await ask(folder, { name: 'listContent', ...folder.ids, startsWith, isSetsOnly, after, take });
    return window.slice(
      items.map((item) => presentItem(folder, item)),
      ({ path }) => path,
    );
  }

  async get(whose: Whose, path: string): Promise<ContentItem> {
    const folder = await this.open(whose);
    return presentItem(folder, theOne(path, await ask(folder, { name: 'getContent', ...folder.ids, path })));
  }

  async upload(
    whose: Whose,
    path: string,
    { body, bytes }: { body: AsyncIterable<Buffer> | Iterable<Buffer>; bytes: number | undefined },
    version?: number,
  ): Promise<ContentItem> {
    const folder = await this.open(whose);
    if (whose.caller.vhostId !== null && folder.vhost.hasTrustedFiles && isSourceFile(path)) {
      throw new Problem(403, "This vhost's .stream and .sdp files are the operator's. Create a source instead.");
    }
    const item = theOne(path, await sendFile(folder.nodes, { ...folder.ids, path, bytes, version }, body));
    await this.recordChange(whose, folder, 'content.save', item);
    return presentItem(folder, item);
  }

  saveSet(whose: Whose, path: string, { renditions }: SaveAdaptiveSetInput, version?: number): Promise<ContentItem> {
    const text = Buffer.from(writeSmil(renditions));
    return this.upload(whose, isSetName(path) ? path : `${path}.smil`, { body: [text], bytes: text.length }, version);
  }

  async delete(whose: Whose, path: string, version?: number): Promise<void> {
    const folder = await this.open(whose);
    const item = theOne(path, await ask(folder, { name: 'deleteContent', ...folder.ids, path, version }));
    await this.recordChange(whose, folder, 'content.delete', item);
  }

  private async open({ caller, callerHost, ...names }: Whose): Promise<Folder> {
    const { reader } = this.database;
    const vhost = await findVhost(reader, caller, names.vhost);
    const application = await findApplication(reader, caller, names.vhost, names.application);
    const { isLive } = (await Catalogue.read(reader)).behaviourOf(application.streamType);
    const nodes = this.fleet.carrying(vhost.id);
    const ids = { vhostId: vhost.id, applicationId: application.id };
    return { vhost, application, isLive, callerHost, sharedPort: nodes[0].streamingPort, nodes, ids };
  }

  /** The file is no longer what a recording made, if one did. */
  private recordChange(
    { caller, vhost, application }: Whose,
    folder: Folder,
    action: string,
    { path, bytes }: NodeItem,
  ): Promise<void> {
    const deed = { action, target: `${vhost}/${application}/${path}`, vhostId: folder.vhost.id, input: { bytes } };
    return this.database.transaction(async (manager) => {
      await forgetFile(manager, folder.vhost, folder.application, path);
      await audit(manager, caller, deed);
    });
  }
}

/** Of a file that several nodes have, the newest. */
async function ask({ nodes }: Folder, command: ContentCommand): Promise<NodeItem[]> {
  const items = (await Promise.all(nodes.map((node) => node.askAboutContent(command)))).flat();
  return [...new Map(items.sort((a, b) => a.modifiedAtMs - b.modifiedAtMs).map((item) => [item.path, item])).values()];
}

function theOne(path: string, [item]: readonly NodeItem[]): NodeItem {
  if (!item) throw Problem.notFound('file', path);
  return item;
}
