import { type EntityManager, In, IsNull, Not } from 'typeorm';
import type { ApplicationConfig, ServerConfig, VhostConfig } from '#libs/contract/snapshot';
import { sha256 } from '#libs/runtime/secrets';
import { ApplicationEntity, applicationSettings } from '../applications/application.entity.js';
import { grantsOf, LicenceEntity } from '../licences/licence.entity.js';
import { recorderConfigOf, RecorderEntity } from '../recorders/recorder.entity.js';
import { relayConfigsOf, RelayEntity } from '../relays/relay.entity.js';
import { groupBy } from '../schema/group-by.js';
import { readSettings } from '../settings/settings.entity.js';
import { Catalogue } from '../stream-types/catalogue.js';
import { VhostEntity, vhostSettings } from '../vhosts/vhost.entity.js';

export async function readServer(manager: EntityManager): Promise<ServerConfig> {
  const { wowzaVersion, allowedRanges, accessLog } = await readSettings(manager);
  return {
    wowzaVersion,
    allowedRanges,
    accessLog,
    licences: grantsOf(await manager.findBy(LicenceEntity, { vhostId: IsNull() })),
  };
}

/** Vhosts as nodes need them: those with the given ids, or all. */
export async function readVhosts(manager: EntityManager, ids?: string[]): Promise<VhostConfig[]> {
  const configs = new Map<string | null, VhostConfig>();
  for (const vhost of await manager.findBy(VhostEntity, ids ? { id: In(ids) } : {})) {
    configs.set(vhost.id, { ...vhostSettings(vhost), licences: [], applications: [] });
  }
  const owned = { vhostId: ids ? In(ids) : Not(IsNull()) };
  const catalogue = await Catalogue.read(manager);
  const recorders = groupBy(await manager.findBy(RecorderEntity, owned), ({ applicationId }) => applicationId);
  const relays = groupBy(await manager.findBy(RelayEntity, owned), ({ applicationId }) => applicationId);
  for (const application of await manager.findBy(ApplicationEntity, owned)) {
    configs
      .get(application.vhostId)
      ?.applications.push(
        toConfig(application, catalogue, recorders.get(application.id) ?? [], relays.get(application.id) ?? []),
      );
  }
  for (const licence of await manager.findBy(LicenceEntity, owned))
    configs.get(licence.vhostId)?.licences.push(...grantsOf([licence]));
  return [...configs.values()];
}

function toConfig(
  application: ApplicationEntity,
  catalogue: Catalogue,
  recorders: readonly RecorderEntity[],
  relays: readonly RelayEntity[],
): ApplicationConfig {
  const { streamType, publishKey, publishKeyRequired, properties } = application;
  const { isLive, isRecorded, pullsOnDemand = false } = catalogue.behaviourOf(streamType);
  return {
    ...applicationSettings(application),
    mediaCacheSources: application.mediaCacheSources,
    recording: application.recording,
    recorders: recorders.map(recorderConfigOf),
    isLive,
    isRecorded,
    pullsOnDemand,
    sources: relayConfigsOf('source', relays),
    pushTargets: relayConfigsOf('push', relays),
    channels: relayConfigsOf('channel', relays),
    publishKeySha256: publishKeyRequired ? sha256(publishKey) : null,
    properties: catalogue.propertiesOf(streamType, properties),
  };
}
