import { Injectable } from '@nestjs/common';
import { type EntityManager, In } from 'typeorm';
import { authorityOf } from '#libs/contract/fleet';
import { connectionsIn } from '#libs/contract/report';
import { randomSecret, sha256 } from '#libs/runtime/secrets';
import type { Principal } from '../access/principal.js';
import { audit } from '../audit/audit.js';
import { ConfigurationService } from '../configuration/configuration.service.js';
import { Database } from '../database/database.js';
import { findPage } from '../database/find-page.js';
import { advance, firstVersion } from '../database/stored.entity.js';
import { Problem } from '../http/problem.js';
import { ApiOptions } from '../options.js';
import type { Page, PageArgs } from '../schema/paging.js';
import { VhostEntity } from '../vhosts/vhost.entity.js';
import { Fleet } from './fleet.js';
import type { EnrolledNode, EnrolNodeInput, MediaNode, UpdateNodeInput } from './node.dto.js';
import { LOCAL_NODE, NodeEntity } from './node.entity.js';

@Injectable()
export class NodesService {
  constructor(
    private readonly database: Database,
    private readonly configuration: ConfigurationService,
    private readonly fleet: Fleet,
    private readonly options: ApiOptions,
  ) {}

  async list(args: PageArgs): Promise<Page<MediaNode>> {
    this.fleet.checkView();
    return findPage(this.database.reader, NodeEntity, { key: 'name' }, args, await this.presenter());
  }

  async get(name: string): Promise<MediaNode> {
    this.fleet.checkView();
    return this.read(name);
  }

  async enrol(caller: Principal, input: EnrolNodeInput): Promise<EnrolledNode> {
    const { name } = input;
    const token = randomSecret(32);
    const store = async (manager: EntityManager): Promise<void> => {
      if (name === LOCAL_NODE || (await manager.existsBy(NodeEntity, { name })))
        throw Problem.conflict('name', 'is already taken');
      const node = newNode(name, token, await idsOf(manager, input.vhosts));
      node.isDraining = input.isDraining ?? false;
      await manager.insert(NodeEntity, node);
      await audit(manager, caller, { action: 'node.enrol', target: name, input });
    };
    // The other nodes need to know only of one that is draining.
    await (input.isDraining ? this.configuration.change(store) : this.database.transaction(store));
    return Object.assign(await this.read(name), { token });
  }

  async enrolLocal(token: string): Promise<void> {
    await this.database.transaction(async (manager) => {
      const { affected } = await manager.update(NodeEntity, { name: LOCAL_NODE }, { tokenHash: sha256(token) });
      if (affected === 0) await manager.insert(NodeEntity, newNode(LOCAL_NODE, token, null));
    });
  }

  async update(caller: Principal, name: string, input: UpdateNodeInput, version?: number): Promise<MediaNode> {
    await this.configuration.change(async (manager, _touch, touchNode) => {
      const node = advance(await findNode(manager, name), version);
      if (input.vhosts !== undefined) node.vhostIds = await idsOf(manager, input.vhosts);
      node.isDraining = input.isDraining ?? node.isDraining;
      await manager.update(NodeEntity, node.id, node);
      await audit(manager, caller, { action: 'node.update', target: name, input });
      touchNode(node.id);
    });
    return this.read(name);
  }

  async revoke(caller: Principal, name: string, version?: number): Promise<void> {
    await this.configuration.change(async (manager, _touch, touchNode) => {
      const node = advance(await findNode(manager, name), version);
      if (name === LOCAL_NODE && this.options.localNodeToken !== undefined) {
        throw new Problem(409, 'The local node was started together with this API, and cannot be revoked.');
      }
      await manager.delete(NodeEntity, node.id);
      await audit(manager, caller, { action: 'node.revoke', target: name });
      touchNode(node.id);
    });
  }

  private async read(name: string): Promise<MediaNode> {
    return (await this.presenter())(await findNode(this.database.reader, name));
  }

  private async presenter(): Promise<(node: NodeEntity) => MediaNode> {
    const vhosts = await this.database.reader.find(VhostEntity, { select: { id: true, name: true } });
    const names = new Map(vhosts.map(({ id, name }) => [id, name]));
    return ({ id, createdAt, version, name, vhostIds, isDraining }) => {
      const link = this.fleet.find(id);
      const counts = link?.report?.countsOf({});
      const addresses = link?.report?.whole.addresses;
      const isWell = link?.report && link.problems.length === 0 && link.appliedVersion === link.sentVersion;
      return {
        id,
        createdAt,
        version,
        name,
        vhosts: vhostIds?.flatMap((vhostId) => names.get(vhostId) ?? []) ?? null,
        health: isWell ? 'healthy' : link ? 'degraded' : 'down',
        isDraining,
        address: addresses ? authorityOf(addresses.address) : null,
        publicAddress: addresses ? authorityOf(addresses.publicAddress) : null,
        isConnected: link !== undefined,
        appliedVersion: link?.appliedVersion ?? null,
        problems: link?.problems.map(({ message }) => message) ?? [],
        load:
          link?.report && counts
            ? {
                ...link.report.whole.load,
                connections: connectionsIn(counts),
                bytesOutPerSecond: counts.bytesOutPerSecond,
              }
            : null,
      };
    };
  }
}

export function newNode(name: string, token: string, vhostIds: string[] | null): NodeEntity {
  return { ...firstVersion(), name, tokenHash: sha256(token), vhostIds, isDraining: false, isUp: false };
}

async function findNode(manager: EntityManager, name: string): Promise<NodeEntity> {
  const node = await manager.findOneBy(NodeEntity, { name });
  if (!node) throw Problem.notFound('node', name);
  return node;
}

async function idsOf(manager: EntityManager, names: string[] | null | undefined): Promise<string[] | null> {
  if (!names) return null;
  const vhosts = await manager.findBy(VhostEntity, { name: In(names) });
  const missing = names.find((name) => !vhosts.some((vhost) => vhost.name === name));
  if (missing !== undefined) throw Problem.invalid('vhosts', `there is no vhost ${missing}`);
  return vhosts.map(({ id }) => id);
}
