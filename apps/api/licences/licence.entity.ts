import { Column, Entity, Index } from 'typeorm';
import type { Grant } from '#libs/contract/licence';
import type { TranscoderGrant } from '#libs/contract/transcoder';
import { OwnedBy, StoredEntity } from '../database/stored.entity.js';
import { VhostEntity } from '../vhosts/vhost.entity.js';
import type { LicenceTerms } from './licence-key.js';

/** A key that has been given to a vhost, or to the server. The key itself is not kept. */
@Entity('licences')
export class LicenceEntity extends StoredEntity {
  @Column('varchar', { nullable: true })
  vhostId!: string | null;

  @OwnedBy('licences', 'vhostId', () => VhostEntity)
  vhost?: VhostEntity | null;

  @Index('licences_serial', { unique: true })
  @Column('varchar')
  serial!: string;

  @Column('varchar')
  hint!: string;

  @Column('simple-json')
  terms!: LicenceTerms;
}

export function expiryMs({ expiresAt }: LicenceTerms): number | null {
  return expiresAt === null ? null : Date.parse(expiresAt);
}

/** A key that only brings add-ons limits nothing. */
export function grantsOf(licences: readonly LicenceEntity[]): Grant[] {
  return licences.flatMap(({ terms }) => {
    const { edition, connections, streams, burstPercent } = terms;
    return edition === null ? [] : [{ connections, streams, burstPercent, expiresAtMs: expiryMs(terms) }];
  });
}

/** A key that only brings other add-ons says nothing of transcoding. */
export function transcoderGrantsOf(licences: readonly LicenceEntity[]): TranscoderGrant[] {
  return licences
    .filter(({ terms }) => terms.edition !== null || terms.addOns.transcoder > 0)
    .map(({ terms }) => ({ channels: terms.addOns.transcoder, expiresAtMs: expiryMs(terms) }));
}
