import { type EntityManager, In } from 'typeorm';
import type { ApplicationConfig, VhostConfig } from '#libs/contract/snapshot';
import { sha256 } from '#libs/runtime/secrets';
import { ApplicationEntity } from '../applications/application.entity.js';
import { effectiveProperties, STREAM_TYPES } from '../stream-types/built-in.js';
import { VhostEntity } from '../vhosts/vhost.entity.js';

/** Vhosts as nodes need them: those with the given ids, or all. */
export async function readVhosts(manager: EntityManager, ids?: string[]): Promise<VhostConfig[]> {
  const vhosts = await manager.findBy(VhostEntity, ids ? { id: In(ids) } : {});
  const configs = new Map<string, VhostConfig>(
    vhosts.map(({ id, name, domains, hostPorts, connectionLimit }) => [
      id,
      { id, name, domains, hostPorts, connectionLimit, applications: [] },
    ]),
  );
  for (const application of await manager.findBy(ApplicationEntity, ids ? { vhostId: In(ids) } : {})) {
    configs.get(application.vhostId)?.applications.push(toConfig(application));
  }
  return [...configs.values()];
}

function toConfig({
  id,
  name,
  streamType,
  publishKey,
  publishKeyRequired,
  properties,
}: ApplicationEntity): ApplicationConfig {
  return {
    id,
    name,
    streamType,
    isLive: STREAM_TYPES[streamType].isLive,
    publishKeySha256: publishKeyRequired ? sha256(publishKey) : null,
    properties: effectiveProperties(streamType, properties),
  };
}
