import { X509Certificate } from 'node:crypto';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { LessThanOrEqual } from 'typeorm';
import type { EventType, ServerEvent } from '#libs/contract/ledger';
import type { CertificateConfig } from '#libs/contract/security';
import { orderedId } from '#libs/runtime/ordered-id';
import { causeOf } from '#libs/runtime/startup-error';
import { ConfigurationService } from '../configuration/configuration.service.js';
import { Chores } from '../database/chores.js';
import { Database } from '../database/database.js';
import { EventsService } from '../events/events.service.js';
import { utc } from '../schema/resource.js';
import { readSettings } from '../settings/settings.entity.js';
import { orderCertificate } from './acme.js';
import { CertificateEntity } from './certificate.entity.js';
import { readPem } from './pem.js';

const CHECK_INTERVAL_MS = 5000;
/** Doubles from the first to the last. Authorities allow about five failures an hour for a name. */
const BACK_OFF_MS = { first: 300_000, last: 12 * 3_600_000 };
const RENEW_AT_SHARE = 2 / 3;

/** Has ACME's certificates issued, and renewed when two thirds of their life is over. */
@Injectable()
export class Renewals implements OnModuleDestroy {
  /** Has those that are due seen to now. */
  readonly wake: () => void;
  private readonly stopping = new AbortController();
  /** What an order came to, until it is stored. On a full disk, ordering anew at each try would use up the authority's limits. */
  private unstored: { due: string; result: CertificateConfig | string } | undefined;

  constructor(
    private readonly database: Database,
    private readonly configuration: ConfigurationService,
    private readonly events: EventsService,
    chores: Chores,
  ) {
    this.wake = chores.once(CHECK_INTERVAL_MS, 'certificates', () => this.renewDue());
  }

  onModuleDestroy(): void {
    this.stopping.abort();
  }

  private async renewDue(): Promise<void> {
    const { signal } = this.stopping;
    const findDue = (): Promise<CertificateEntity | null> =>
      this.database.reader.findOne(CertificateEntity, {
        where: { renewsAt: LessThanOrEqual(new Date().toISOString()) },
        order: { renewsAt: 'ASC' },
      });
    for (let row; !signal.aborted && (row = await findDue());) {
      const due = `${row.id} ${String(row.renewsAt)}`;
      const result = this.unstored?.due === due ? this.unstored.result : await this.order(row);
      if (result === undefined) return;
      this.unstored = { due, result };
      await (typeof result === 'string' ? this.storeFailure(row, result) : this.store(row, result));
      this.unstored = undefined;
    }
  }

  /** The certificate, or why there is none. It can take minutes: one that a stop cuts short is still due at the next start. */
  private async order({ names }: CertificateEntity): Promise<CertificateConfig | string | undefined> {
    const { signal } = this.stopping;
    const settings = await readSettings(this.database.reader);
    const order = orderCertificate(settings, names).then(readPem, causeOf).catch(causeOf);
    return new Promise((resolve) => {
      const onStop = (): void => resolve(undefined);
      signal.addEventListener('abort', onStop);
      void order.then(resolve).then(() => signal.removeEventListener('abort', onStop));
    });
  }

  private async store(row: CertificateEntity, { chain, privateKey }: CertificateConfig): Promise<void> {
    const { validFrom, validTo } = new X509Certificate(chain);
    const [fromMs, toMs] = [Math.max(Date.parse(validFrom), Date.now()), Date.parse(validTo)];
    const renewsAt = new Date(fromMs + RENEW_AT_SHARE * (toMs - fromMs)).toISOString();
    await this.configuration.change(async (manager, touch) => {
      await manager.update(CertificateEntity, row.id, { chain, privateKey, renewsAt, failures: 0, lastError: null });
      if (row.vhostId !== null) touch(row.vhostId);
    });
    await this.events.raise([eventOf('certificate.issued', row, `It is valid until ${utc(validTo)}.`)], () =>
      Promise.resolve(),
    );
  }

  private storeFailure(row: CertificateEntity, cause: string): Promise<void> {
    const waitMs = Math.min(BACK_OFF_MS.first * 2 ** row.failures, BACK_OFF_MS.last);
    const lastError = `It was not issued: ${cause.replace(/\s+/g, ' ').replace(/\.$/, '').slice(0, 500)}.`;
    return this.events.raise([eventOf('certificate.failed', row, lastError)], (manager) =>
      manager.update(CertificateEntity, row.id, {
        renewsAt: new Date(Date.now() + waitMs).toISOString(),
        failures: row.failures + 1,
        lastError,
      }),
    );
  }
}

function eventOf(type: EventType, { id, vhostId, names }: CertificateEntity, message: string): ServerEvent {
  const details = { certificateId: id, message: `${names.join(', ')}: ${message}` };
  return { id: orderedId(), type, occurredAt: new Date().toISOString(), vhostId, details };
}
