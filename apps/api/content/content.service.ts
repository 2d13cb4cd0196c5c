import { Injectable } from '@nestjs/common';
import { type ContentCommand, type ContentItem as NodeItem, isSetName } from '#libs/contract/content';
import { isSourceFile } from '#libs/contract/relays';
import type { Principal } from '../access/principal.js';
import { type ApplicationIds, idsOf } from '../applications/find-application.js';
import type { ApplicationOwner, Whose } from '../applications/owner.js';
import { audit } from '../audit/audit.js';
import { Database } from '../database/database.js';
import { RemoteFile } from '../downloads/remote-file.js';
import { Problem } from '../http/problem.js';
import { Fleet } from '../nodes/fleet.js';
import type { FleetNode } from '../nodes/fleet-node.js';
import { Site } from '../play-urls/site.js';
import { type Grounds, Sites } from '../play-urls/sites.js';
import { forgetFile } from '../recordings/store-recordings.js';
import { type Page, PageWindow } from '../schema/paging.js';
import type { ContentItem, ContentPageArgs, SaveAdaptiveSetInput } from './content.dto.js';
import { presentItem } from './present.js';
import { type Precondition, sendFile } from './send-file.js';
import { writeSmil } from './smil.js';

interface Folder extends Grounds {
  readonly nodes: readonly [FleetNode, ...FleetNode[]];
  readonly ids: ApplicationIds;
}

/** A file, and a node that has it. */
interface Held extends NodeItem {
  readonly node: FleetNode;
}

/** Files are on the nodes, so all of this is asked of every node that carries the vhost. */
@Injectable()
export class ContentService {
  constructor(
    private readonly database: Database,
    private readonly fleet: Fleet,
    private readonly sites: Sites,
  ) {}

  async list(whose: Whose, args: ContentPageArgs, only?: 'sets' | 'streamFiles'): Promise<Page<ContentItem>> {
    const [folder, window] = [await this.open(whose), new PageWindow(args)];
    const { after, take } = window;
    const startsWith = args.startsWith?.normalize() ?? '';
    const items = await ask(folder, {
      name: 'listContent',
      ...folder.ids,
      startsWith,
      isSetsOnly: only === 'sets',
      isStreamFilesOnly: only === 'streamFiles',
      after,
      take,
    });
    return window.slice(
      items.map((item) => present(folder, item)),
      ({ path }) => path,
    );
  }

  async get(whose: Whose, path: string): Promise<ContentItem> {
    const folder = await this.open(whose);
    return present(folder, theOne(path, await ask(folder, { name: 'getContent', ...folder.ids, path })));
  }

  async openFile(owner: ApplicationOwner, path: string): Promise<{ file: RemoteFile; version: number }> {
    const folder = await this.open({ ...owner, callerHost: '' });
    const { node, ...item } = theOne(path, await ask(folder, { name: 'getContent', ...folder.ids, path }));
    if (isSourceFile(item.path)) {
      checkMayHandle(owner.caller, folder, item.path);
      if (!owner.caller.permissions.includes('content:write'))
        throw new Problem(
          403,
          'A .stream or .sdp file may hold a password, so this needs the permission content:write.',
        );
    }
    return { file: await RemoteFile.ofContent(node, folder.ids, item), version: item.version };
  }

  async upload(
    whose: Whose,
    path: string,
    { body, bytes }: { body: AsyncIterable<Buffer> | Iterable<Buffer>; bytes: number | undefined },
    precondition: Precondition,
  ): Promise<ContentItem> {
    const folder = await this.open(whose);
    checkMayHandle(whose.caller, folder, path);
    // The nodes look again at the end. This spares sending the file, and finds one that only some of them have.
    if (precondition.mustBeNew && (await ask(folder, { name: 'getContent', ...folder.ids, path })).length > 0)
      throw new Problem(412, `There is already a file "${path}".`);
    const item = theOne(path, await sendFile(folder.nodes, { ...folder.ids, path, bytes }, precondition, body));
    await this.recordChange(whose, folder, 'content.save', item);
    return present(folder, { ...item, node: folder.nodes[0] });
  }

  saveSet(
    whose: Whose,
    path: string,
    { renditions }: SaveAdaptiveSetInput,
    precondition: Precondition,
  ): Promise<ContentItem> {
    const text = Buffer.from(writeSmil(renditions));
    return this.upload(
      whose,
      isSetName(path) ? path : `${path}.smil`,
      { body: [text], bytes: text.length },
      precondition,
    );
  }

  async delete(whose: Whose, path: string, version?: number): Promise<void> {
    const folder = await this.open(whose);
    const item = theOne(path, await ask(folder, { name: 'deleteContent', ...folder.ids, path, version }));
    await this.recordChange(whose, folder, 'content.delete', item);
  }

  private async open(whose: Whose): Promise<Folder> {
    const grounds = await this.sites.groundsOf(whose, whose.callerHost);
    const ids = idsOf(grounds.application);
    return { ...grounds, nodes: this.fleet.carrying(ids.vhostId), ids };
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

function checkMayHandle(caller: Principal, { vhost }: Folder, path: string): void {
  if (caller.vhostId !== null && vhost.hasTrustedFiles && isSourceFile(path))
    throw new Problem(403, "This vhost's .stream and .sdp files are the operator's. Create a source instead.");
}

function present(folder: Folder, item: Held): ContentItem {
  return presentItem(new Site({ ...folder, node: item.node }), item);
}

/** Of a file that several nodes have, the newest, on the first of them. */
async function ask({ nodes }: Folder, command: ContentCommand): Promise<Held[]> {
  const asked = nodes.map(async (node) => (await node.askAboutContent(command)).map((item) => ({ ...item, node })));
  const items = (await Promise.all(asked)).reverse().flat();
  return [...new Map(items.sort((a, b) => a.modifiedAtMs - b.modifiedAtMs).map((item) => [item.path, item])).values()];
}

function theOne<Item>(path: string, [item]: readonly Item[]): Item {
  if (!item) throw Problem.notFound('file', path);
  return item;
}
