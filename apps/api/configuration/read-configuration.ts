import { type EntityManager, type EntityTarget, In, IsNull, Not } from 'typeorm';
import type { ApplicationConfig, ServerConfig, VhostConfig } from '#libs/contract/snapshot';
import type { TranscoderConfig } from '#libs/contract/transcoder';
import { ApplicationEntity, applicationSettings } from '../applications/application.entity.js';
import { thumbprintOf } from '../certificates/acme.js';
import { readCertificates } from '../certificates/certificate.entity.js';
import { grantsOf, LicenceEntity, transcoderGrantsOf } from '../licences/licence.entity.js';
import { NodeEntity } from '../nodes/node.entity.js';
import { accountConfigOf, PublisherEntity } from '../publishers/publisher.entity.js';
import { recorderConfigOf, RecorderEntity } from '../recorders/recorder.entity.js';
import { relayConfigsOf, RelayEntity } from '../relays/relay.entity.js';
import { groupBy } from '../schema/group-by.js';
import { readSettings } from '../settings/settings.entity.js';
import { hashedKeys } from '../stream-keys/rotation.js';
import { streamKeyConfigOf, StreamKeyEntity } from '../stream-keys/stream-key.entity.js';
import { Catalogue } from '../stream-types/catalogue.js';
import { TemplateEntity, templateNamed } from '../transcoder-templates/template.entity.js';
import { VhostEntity, vhostSettings } from '../vhosts/vhost.entity.js';

/** PostgreSQL gives rows in no order unless asked, and a node must not take a new order for a change. */
const OLDEST_FIRST = { id: 'ASC' } as const;

export async function readServer(manager: EntityManager): Promise<ServerConfig> {
  const { wowzaVersion, allowedRanges, trustedProxies, acme, acmeAccountKey, accessLog } = await readSettings(manager);
  const licences = await manager.find(LicenceEntity, { where: { vhostId: IsNull() }, order: OLDEST_FIRST });
  return {
    wowzaVersion,
    allowedRanges,
    trustedProxies,
    certificates: await readCertificates(manager, { vhostId: IsNull() }),
    acmeThumbprint: acme && thumbprintOf(acmeAccountKey),
    accessLog,
    licences: grantsOf(licences),
    transcoderGrants: transcoderGrantsOf(licences),
    drainingNodes: (await manager.find(NodeEntity, { where: { isDraining: true }, order: OLDEST_FIRST })).map(
      ({ name }) => name,
    ),
  };
}

/** Vhosts as nodes need them: those with the given ids, or all. */
export async function readVhosts(manager: EntityManager, ids?: string[]): Promise<VhostConfig[]> {
  if (ids?.length === 0) return [];
  const configs = new Map<string | null, VhostConfig>();
  for (const vhost of await manager.find(VhostEntity, { where: ids ? { id: In(ids) } : {}, order: OLDEST_FIRST })) {
    configs.set(vhost.id, {
      ...vhostSettings(vhost),
      licences: [],
      transcoderGrants: [],
      accounts: [],
      certificates: [],
      applications: [],
    });
  }
  const owned = { vhostId: ids ? In(ids) : Not(IsNull()) };
  const catalogue = await Catalogue.read(manager);
  const byApplication = async <Row extends { applicationId: string | null }>(
    entity: EntityTarget<Row>,
  ): Promise<Map<string | null, Row[]>> =>
    groupBy(
      await manager.find(entity, { where: owned, order: OLDEST_FIRST } as object),
      ({ applicationId }) => applicationId,
    );
  const parts = {
    recorders: await byApplication(RecorderEntity),
    relays: await byApplication(RelayEntity),
    publishers: await byApplication(PublisherEntity),
    streamKeys: await byApplication(StreamKeyEntity),
    templates: groupBy(await manager.findBy(TemplateEntity, owned), ({ vhostId }) => vhostId),
  };
  for (const application of await manager.find(ApplicationEntity, { where: owned, order: OLDEST_FIRST })) {
    configs.get(application.vhostId)?.applications.push(toConfig(application, catalogue, parts));
  }
  for (const publisher of parts.publishers.get(null) ?? [])
    configs.get(publisher.vhostId)?.accounts.push(accountConfigOf(publisher));
  for (const certificate of await readCertificates(manager, owned))
    configs.get(certificate.vhostId)?.certificates.push(certificate);
  for (const licence of await manager.find(LicenceEntity, { where: owned, order: OLDEST_FIRST })) {
    configs.get(licence.vhostId)?.licences.push(...grantsOf([licence]));
    configs.get(licence.vhostId)?.transcoderGrants.push(...transcoderGrantsOf([licence]));
  }
  return [...configs.values()];
}

/** Each by its application's id, but templates by their vhost's. */
interface Parts {
  readonly recorders: ReadonlyMap<string | null, RecorderEntity[]>;
  readonly relays: ReadonlyMap<string | null, RelayEntity[]>;
  readonly publishers: ReadonlyMap<string | null, PublisherEntity[]>;
  readonly streamKeys: ReadonlyMap<string | null, StreamKeyEntity[]>;
  readonly templates: ReadonlyMap<string, TemplateEntity[]>;
}

function toConfig(application: ApplicationEntity, catalogue: Catalogue, parts: Parts): ApplicationConfig {
  const { id, streamType, publishKey, previousPublishKey, publishKeyRequired, properties, security, secret } =
    application;
  const relays = parts.relays.get(id) ?? [];
  const { isLive, isRecorded, pullsOnDemand, isEdge } = catalogue.behaviourOf(streamType);
  return {
    ...applicationSettings(application),
    mediaCacheSources: application.mediaCacheSources,
    recording: application.recording,
    recorders: parts.recorders.get(id)?.map(recorderConfigOf) ?? [],
    transcoder: transcoderConfigOf(application, parts),
    isLive,
    isRecorded,
    pullsOnDemand,
    isEdge,
    origins: application.origins,
    edgeKey: application.edgeKey,
    sources: relayConfigsOf('source', relays),
    pushTargets: relayConfigsOf('push', relays),
    channels: relayConfigsOf('channel', relays),
    publishKeyRequired,
    publishKeys: hashedKeys(publishKey, previousPublishKey),
    streamKeys: parts.streamKeys.get(id)?.map(streamKeyConfigOf) ?? [],
    accounts: parts.publishers.get(id)?.map(accountConfigOf) ?? [],
    security,
    secret,
    modules: application.modules.map(({ name, properties: values }) => ({ name, properties: values })),
    properties: catalogue.propertiesOf(streamType, properties),
  };
}

function transcoderConfigOf({ vhostId, transcoder }: ApplicationEntity, { templates }: Parts): TranscoderConfig | null {
  if (!transcoder) return null;
  const { template: name, streams, overlays } = transcoder;
  const own = templates.get(vhostId)?.find((each) => each.name === name);
  const template = templateNamed(name, own);
  return template ? { template: { ...template, overlays: [...template.overlays, ...overlays] }, streams } : null;
}
