import { Injectable } from '@nestjs/common';
import type { SharedObjectCommand } from '#libs/contract/shared-objects';
import { type ApplicationIds, findApplicationIds } from '../applications/find-application.js';
import type { ApplicationOwner } from '../applications/owner.js';
import { audit } from '../audit/audit.js';
import { Database } from '../database/database.js';
import { Problem } from '../http/problem.js';
import { Fleet } from '../nodes/fleet.js';
import type { FleetNode } from '../nodes/fleet-node.js';
import { afterOn, findHolder, heldId } from '../nodes/held-ids.js';
import { type Page, type PageArgs, PageWindow } from '../schema/paging.js';
import type { SharedObject } from './shared-object.dto.js';

/** Shared objects are on the nodes, and are asked for there. */
@Injectable()
export class SharedObjectsService {
  constructor(
    private readonly database: Database,
    private readonly fleet: Fleet,
  ) {}

  async list(owner: ApplicationOwner, args: PageArgs): Promise<Page<SharedObject>> {
    const [ids, window] = [await findApplicationIds(this.database.reader, owner), new PageWindow(args)];
    const asked = this.nodesOf(ids).map((node) => {
      const after = afterOn(node, window.after);
      return ask(node, { name: 'listSharedObjects', ...ids, after, take: window.take });
    });
    return window.slice((await Promise.all(asked)).flat(), ({ id }) => id);
  }

  async get(owner: ApplicationOwner, id: string): Promise<SharedObject> {
    return this.askAbout(await findApplicationIds(this.database.reader, owner), id, 'readSharedObject');
  }

  async delete(owner: ApplicationOwner, id: string): Promise<void> {
    const ids = await findApplicationIds(this.database.reader, owner);
    const { instance, name } = await this.askAbout(ids, id, 'deleteSharedObject');
    const target = `${owner.vhost}/${owner.application}/${instance}/${name}`;
    await this.database.transaction((manager) =>
      audit(manager, owner.caller, { action: 'shared-object.delete', target, vhostId: ids.vhostId }),
    );
  }

  private async askAbout(
    ids: ApplicationIds,
    id: string,
    name: 'readSharedObject' | 'deleteSharedObject',
  ): Promise<SharedObject> {
    const [node, objectId = ''] = findHolder(this.nodesOf(ids), id) ?? [];
    const [object] = node ? await ask(node, { name, ...ids, objectId }) : [];
    if (!object) throw Problem.notFound('shared object on a connected node with the id', id);
    return object;
  }

  private nodesOf({ vhostId }: ApplicationIds): FleetNode[] {
    this.fleet.checkView();
    return this.fleet.serving(vhostId).filter(({ traits }) => traits.hasSharedObjects);
  }
}

async function ask(node: FleetNode, command: SharedObjectCommand): Promise<SharedObject[]> {
  const { sharedObjects = [] } = await node.request({ type: 'sharedObjectCommand', command });
  return sharedObjects.map(({ id, slotsJson = 'null', ...facts }) => ({
    id: heldId(node, id),
    node: node.name,
    ...facts,
    slots: JSON.parse(slotsJson) as SharedObject['slots'],
  }));
}
