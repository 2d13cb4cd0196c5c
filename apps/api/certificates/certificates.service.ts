import { X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { domainToASCII } from 'node:url';
import { Injectable } from '@nestjs/common';
import { type EntityManager, IsNull } from 'typeorm';
import { ownedScope, type Principal } from '../access/principal.js';
import { audit } from '../audit/audit.js';
import { ConfigurationService } from '../configuration/configuration.service.js';
import { Database } from '../database/database.js';
import { findPage } from '../database/find-page.js';
import { advance, firstVersion } from '../database/stored.entity.js';
import { Problem } from '../http/problem.js';
import type { Page } from '../schema/paging.js';
import { utc } from '../schema/resource.js';
import { readSettings } from '../settings/settings.entity.js';
import { chosenVhost, vhostFilter } from '../vhosts/find-vhost.js';
import { VhostPageArgs } from '../vhosts/vhost.dto.js';
import { VhostEntity } from '../vhosts/vhost.entity.js';
import { Certificate, CreateCertificateInput, ReplaceCertificateInput } from './certificate.dto.js';
import { CertificateEntity } from './certificate.entity.js';
import { readPem } from './pem.js';
import { Renewals } from './renewals.js';

/** For a vhost, and for the server. */
const MAX_CERTIFICATES = 50;

@Injectable()
export class CertificatesService {
  constructor(
    private readonly database: Database,
    private readonly configuration: ConfigurationService,
    private readonly renewals: Renewals,
  ) {}

  async list(caller: Principal, args: VhostPageArgs): Promise<Page<Certificate>> {
    const { reader } = this.database;
    const where = await vhostFilter(reader, caller, args.vhost);
    return findPage(reader, CertificateEntity, { key: 'id', where, relations: { vhost: true } }, args, present);
  }

  async get(caller: Principal, id: string): Promise<Certificate> {
    return present(await findCertificate(this.database.reader, caller, id));
  }

  create(caller: Principal, input: CreateCertificateInput): Promise<Certificate> {
    return this.change(caller, 'create', input, async (manager) => {
      const vhost = await chosenVhost(manager, caller, input.vhost);
      const vhostId = vhost?.id ?? null;
      if ((await manager.countBy(CertificateEntity, { vhostId: vhostId ?? IsNull() })) >= MAX_CERTIFICATES) {
        throw new Problem(409, `There are already ${MAX_CERTIFICATES} certificates here, which is the limit.`);
      }
      const row = {
        ...firstVersion(),
        vhostId,
        failures: 0,
        lastError: null,
        ...(await contentOf(manager, vhost, input)),
      };
      await manager.insert(CertificateEntity, row);
      return { ...row, vhost };
    });
  }

  replace(caller: Principal, id: string, input: ReplaceCertificateInput, version?: number): Promise<Certificate> {
    return this.change(caller, 'replace', input, async (manager) => {
      const row = advance(await findCertificate(manager, caller, id), version);
      if (row.renewsAt !== null)
        throw new Problem(409, 'ACME renews this certificate. Create another, and delete this one.');
      const changes = { ...readPem(input), version: row.version };
      await manager.update(CertificateEntity, id, changes);
      return Object.assign(row, changes);
    });
  }

  renew(caller: Principal, id: string): Promise<Certificate> {
    return this.change(caller, 'renew', {}, async (manager) => {
      const row = await findCertificate(manager, caller, id);
      if (row.renewsAt === null) throw new Problem(409, 'This certificate was uploaded. Replace it with a new one.');
      row.renewsAt = new Date().toISOString();
      await manager.update(CertificateEntity, id, { renewsAt: row.renewsAt });
      return row;
    });
  }

  async delete(caller: Principal, id: string, version?: number): Promise<void> {
    await this.change(caller, 'delete', {}, async (manager) => {
      const row = advance(await findCertificate(manager, caller, id), version);
      await manager.delete(CertificateEntity, id);
      return row;
    });
  }

  private async change(
    caller: Principal,
    verb: string,
    input: object,
    work: (manager: EntityManager) => Promise<CertificateEntity>,
  ): Promise<Certificate> {
    const changed = await this.configuration.change(async (manager, touch) => {
      const row = await work(manager);
      await audit(manager, caller, { action: `certificate.${verb}`, target: row.id, vhostId: row.vhostId, input });
      if (row.vhostId !== null) touch(row.vhostId);
      return row;
    });
    this.renewals.wake();
    return present(changed);
  }
}

async function contentOf(
  manager: EntityManager,
  vhost: VhostEntity | undefined,
  { certificate, privateKey, names: given }: CreateCertificateInput,
): Promise<Pick<CertificateEntity, 'names' | 'chain' | 'privateKey' | 'renewsAt'>> {
  if (!given) {
    if (certificate === undefined) throw Problem.invalid('certificate', 'is required, unless names are given for ACME');
    if (privateKey === undefined) throw Problem.invalid('privateKey', 'is required with a certificate');
    return { ...readPem({ certificate, privateKey }), renewsAt: null };
  }
  if (certificate ?? privateKey) throw Problem.invalid('names', 'are for ACME. An uploaded certificate has its own');
  const names = [...new Set(given.map((name) => domainToASCII(name)))];
  if (names.length === 0 || !names.every((name) => /^[a-z\d.-]+$/.test(name) && !isIP(name))) {
    throw Problem.invalid('names', 'must be host names, with no wildcard');
  }
  const foreign = vhost && names.find((name) => !vhost.domains.includes(name));
  if (foreign) throw Problem.invalid('names', `${foreign} is not among the vhost's domains`);
  if (!(await readSettings(manager)).acme)
    throw new Problem(409, 'The operator has named no ACME authority in the settings.');
  return { names, chain: null, privateKey: null, renewsAt: new Date().toISOString() };
}

async function findCertificate(manager: EntityManager, caller: Principal, id: string): Promise<CertificateEntity> {
  const [row] = await manager.find(CertificateEntity, {
    where: { ...ownedScope(caller), id },
    relations: { vhost: true },
  });
  if (!row) throw Problem.notFound('certificate', id);
  return row;
}

function present({ id, createdAt, version, vhost, names, chain, renewsAt, lastError }: CertificateEntity): Certificate {
  const issued = chain === null ? undefined : new X509Certificate(chain);
  return {
    ...{ id, createdAt, version, names, renewsAt, lastError },
    vhost: vhost?.name ?? null,
    state: !issued ? 'pending' : Date.parse(issued.validTo) < Date.now() ? 'expired' : 'valid',
    issuer: issued?.issuer.replaceAll('\n', ', ') ?? null,
    fingerprint: issued?.fingerprint256 ?? null,
    expiresAt: issued ? utc(issued.validTo) : null,
  };
}
