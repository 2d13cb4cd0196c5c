import { Column, Entity, type EntityManager, In, LessThanOrEqual, MoreThan, PrimaryColumn } from 'typeorm';
import type { Change } from '#libs/contract/snapshot';
import { NodeEntity } from '../nodes/node.entity.js';
import { ConfigurationVersionEntity, readVersion } from './configuration-version.entity.js';
import { readServer, readVhosts } from './read-configuration.js';

/** A process that is further behind than this has its nodes start afresh. */
const KEPT_VERSIONS = 1000;

/** What one version touched. From these, any process works out what to tell its nodes, whichever process wrote it. */
@Entity('configuration_changes')
export class ConfigurationChangeEntity {
  @PrimaryColumn('integer')
  version!: number;

  @Column('simple-json')
  vhostIds!: string[];

  /** The nodes that it edited or revoked. */
  @Column('simple-json')
  nodeIds!: string[];
}

/** The way from one version to the newest. */
export interface Update {
  readonly change: Change;
  /** Null for one that was revoked. */
  readonly nodes: ReadonlyMap<string, NodeEntity | null>;
  /** False when a version is not in the log, as after a restore, so that anything may have changed. */
  readonly isWhole: boolean;
}

/** Returns the new version. */
export async function logChange(manager: EntityManager, vhostIds: string[], nodeIds: string[]): Promise<number> {
  await manager.increment(ConfigurationVersionEntity, { id: 1 }, 'version', 1);
  const version = await readVersion(manager);
  await manager.insert(ConfigurationChangeEntity, { version, vhostIds, nodeIds });
  await manager.delete(ConfigurationChangeEntity, { version: LessThanOrEqual(version - KEPT_VERSIONS) });
  return version;
}

/** Undefined when `since` is the newest. */
export async function readUpdate(manager: EntityManager, since: number): Promise<Update | undefined> {
  const version = await readVersion(manager);
  if (version === since) return undefined;
  const logged = await manager.findBy(ConfigurationChangeEntity, { version: MoreThan(since) });
  const isWhole = logged.length === version - since;
  const touched = new Set(isWhole ? logged.flatMap(({ vhostIds }) => vhostIds) : []);
  const vhosts = await readVhosts(manager, [...touched]);
  for (const { id } of vhosts) touched.delete(id);

  const nodes = new Map<string, NodeEntity | null>(logged.flatMap(({ nodeIds }) => nodeIds.map((id) => [id, null])));
  if (nodes.size > 0)
    for (const node of await manager.findBy(NodeEntity, { id: In([...nodes.keys()]) })) nodes.set(node.id, node);
  const change = { version, server: await readServer(manager), vhosts, removedVhostIds: [...touched] };
  return { change, nodes, isWhole };
}
