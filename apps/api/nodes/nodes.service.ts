import { Injectable } from '@nestjs/common';
import { MoreThan } from 'typeorm';
import { randomSecret, sha256 } from '#libs/runtime/secrets';
import { Database } from '../database/database.js';
import { newIdentity } from '../database/stored.entity.js';
import { Problem } from '../http/problem.js';
import { ApiOptions } from '../options.js';
import { type Page, type PageArgs, PageWindow } from '../schema/paging.js';
import { Fleet } from './fleet.js';
import type { EnrolledNode, EnrolNodeInput, MediaNode } from './node.dto.js';
import { LOCAL_NODE, NodeEntity } from './node.entity.js';

@Injectable()
export class NodesService {
  constructor(
    private readonly database: Database,
    private readonly fleet: Fleet,
    private readonly options: ApiOptions,
  ) {}

  async list(args: PageArgs): Promise<Page<MediaNode>> {
    const window = new PageWindow(args);
    const nodes = await this.database.reader.find(NodeEntity, {
      where: { name: MoreThan(window.after) },
      order: { name: 'ASC' },
      take: window.take,
    });
    return window.page(nodes, (node) => node.name, this.present);
  }

  enrol({ name }: EnrolNodeInput): Promise<EnrolledNode> {
    return this.database.transaction(async (manager) => {
      if (name === LOCAL_NODE || (await manager.existsBy(NodeEntity, { name }))) {
        throw Problem.conflict('name', 'is already taken');
      }
      const token = randomSecret(32);
      const node = { ...newIdentity(), name, tokenHash: sha256(token) };
      await manager.insert(NodeEntity, node);
      return Object.assign(this.present(node), { token });
    });
  }

  async enrolLocal(token: string): Promise<void> {
    await this.database.transaction(async (manager) => {
      const node = (await manager.findOneBy(NodeEntity, { name: LOCAL_NODE })) ?? newIdentity();
      await manager.save(NodeEntity, {
        id: node.id,
        createdAt: node.createdAt,
        name: LOCAL_NODE,
        tokenHash: sha256(token),
      });
    });
  }

  async revoke(name: string): Promise<void> {
    const id = await this.database.transaction(async (manager) => {
      const node = await manager.findOneBy(NodeEntity, { name });
      if (!node) throw Problem.notFound('node', name);
      if (name === LOCAL_NODE && this.options.localNodeToken !== undefined) {
        throw new Problem(409, 'The local node was started together with this API, and cannot be revoked.');
      }
      await manager.delete(NodeEntity, node.id);
      return node.id;
    });
    this.fleet.find(id)?.drop('it revoked the token');
  }

  private readonly present = ({ id, createdAt, name }: NodeEntity): MediaNode => {
    const link = this.fleet.find(id);
    const problems = link?.problems.map(({ message }) => message) ?? [];
    return {
      id,
      createdAt,
      name,
      isConnected: link !== undefined,
      appliedVersion: link?.appliedVersion ?? null,
      problems,
    };
  };
}
