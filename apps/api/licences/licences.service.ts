import { Injectable } from '@nestjs/common';
import { IsNull } from 'typeorm';
import { entitlementOf, isInForce } from '#libs/contract/licence';
import { randomSecret } from '#libs/runtime/secrets';
import type { Principal } from '../access/principal.js';
import { audit } from '../audit/audit.js';
import { ConfigurationService } from '../configuration/configuration.service.js';
import { Database } from '../database/database.js';
import { findPage } from '../database/find-page.js';
import { newIdentity } from '../database/stored.entity.js';
import { Problem } from '../http/problem.js';
import { givenFields } from '../schema/fields.js';
import type { Page } from '../schema/paging.js';
import { futureTime } from '../schema/resource.js';
import { readSettings } from '../settings/settings.entity.js';
import { chosenVhost, vhostFilter } from '../vhosts/find-vhost.js';
import type { VhostPageArgs } from '../vhosts/vhost.dto.js';
import { type Edition, hintOf, type LicenceTerms, readLicenceKey, writeLicenceKey } from './licence-key.js';
import type {
  Entitlement,
  EntitlementArgs,
  InstallLicenceInput,
  IssuedLicenceKey,
  IssueLicenceKeyInput,
  Licence,
} from './licence.dto.js';
import { expiryMs, grantsOf, LicenceEntity } from './licence.entity.js';

const DAY_MS = 86_400_000;
const EDITION_DEFAULTS: Readonly<Record<Edition, { days?: number; connections?: number; streams?: number }>> = {
  trial: { days: 30 },
  developer: { days: 180, connections: 10, streams: 2 },
  daily: { days: 1 },
  monthly: { days: 31 },
  perpetual: {},
};

@Injectable()
export class LicencesService {
  constructor(
    private readonly database: Database,
    private readonly configuration: ConfigurationService,
  ) {}

  async list(caller: Principal, args: VhostPageArgs): Promise<Page<Licence>> {
    const { reader } = this.database;
    const query = {
      key: 'id',
      where: await vhostFilter(reader, caller, args.vhost),
      relations: { vhost: true },
    } as const;
    return findPage(reader, LicenceEntity, query, args, (licence) => present(licence, licence.vhost?.name));
  }

  async entitlement(caller: Principal, args: EntitlementArgs): Promise<Entitlement> {
    const { reader } = this.database;
    const vhost = await chosenVhost(reader, caller, args.vhost);
    const licences = await reader.findBy(LicenceEntity, { vhostId: vhost?.id ?? IsNull() });
    const { state, connections, streams } = entitlementOf(grantsOf(licences), Date.now());
    const valid = licences.filter(({ terms }) => isInForce({ expiresAtMs: expiryMs(terms) }, Date.now()));
    const sum = (addOn: keyof LicenceTerms['addOns']): number =>
      valid.reduce((total, { terms }) => total + terms.addOns[addOn], 0);
    const shown = (limit: number): number => (limit === Infinity ? 0 : limit);
    return {
      state,
      connections: shown(connections.limit),
      burstConnections: shown(connections.ceiling),
      streams: shown(streams.limit),
      burstStreams: shown(streams.ceiling),
      addOns: { transcoder: sum('transcoder'), dvr: sum('dvr'), drm: sum('drm') },
    };
  }

  issue(caller: Principal, input: IssueLicenceKeyInput): Promise<IssuedLicenceKey> {
    const terms = termsFor(input);
    return this.database.transaction(async (manager) => {
      const key = writeLicenceKey(randomSecret(10), terms, (await readSettings(manager)).signingKey);
      await audit(manager, caller, { action: 'licence.issue', target: hintOf(key), input: terms });
      return { key };
    });
  }

  install(caller: Principal, input: InstallLicenceInput): Promise<Licence> {
    return this.configuration.change(async (manager, touch) => {
      const vhost = await chosenVhost(manager, caller, input.vhost);
      const read = readLicenceKey(input.key, (await readSettings(manager)).signingKey);
      if (!read) throw Problem.invalid('key', 'was not issued by this server, or has been changed');
      if (!isInForce({ expiresAtMs: expiryMs(read.terms) }, Date.now())) throw Problem.invalid('key', 'has expired');
      if (await manager.existsBy(LicenceEntity, { serial: read.serial }))
        throw Problem.conflict('key', 'is already installed');
      const licence = { ...newIdentity(), ...read, vhostId: vhost?.id ?? null };
      await manager.insert(LicenceEntity, licence);
      await audit(manager, caller, { action: 'licence.install', target: read.hint, vhostId: vhost?.id, input });
      if (vhost) touch(vhost.id);
      return present(licence, vhost?.name);
    });
  }

  remove(caller: Principal, id: string): Promise<void> {
    return this.configuration.change(async (manager, touch) => {
      const licence = await manager.findOneBy(LicenceEntity, { id });
      if (!licence) throw Problem.notFound('licence', id);
      await manager.delete(LicenceEntity, { id });
      await audit(manager, caller, { action: 'licence.remove', target: licence.hint, vhostId: licence.vhostId });
      if (licence.vhostId !== null) touch(licence.vhostId);
    });
  }
}

function termsFor({ edition = null, expiresAt, addOns, ...limits }: IssueLicenceKeyInput): LicenceTerms {
  const [limit] = Object.keys(givenFields(limits));
  if (edition === null && limit !== undefined) throw Problem.invalid(limit, 'needs an edition');
  if (edition === null && !addOns) throw Problem.invalid('edition', 'is required, unless the key brings addOns');
  const { days, connections = 0, streams = 0 } = edition === null ? {} : EDITION_DEFAULTS[edition];
  const byEdition = days === undefined ? null : new Date(Date.now() + days * DAY_MS).toISOString();
  return {
    edition,
    expiresAt: expiresAt === undefined ? byEdition : futureTime('expiresAt', expiresAt),
    connections: limits.connections ?? connections,
    streams: limits.streams ?? streams,
    burstPercent: limits.burstPercent ?? 0,
    addOns: { transcoder: addOns?.transcoder ?? 0, dvr: addOns?.dvr ?? 0, drm: addOns?.drm ?? 0 },
  };
}

function present({ id, createdAt, hint, terms }: LicenceEntity, vhost?: string): Licence {
  return { id, createdAt, key: hint, vhost: vhost ?? null, ...terms };
}
