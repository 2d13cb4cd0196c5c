import { Column, Entity, type EntityManager, type FindOptionsWhere, Index } from 'typeorm';
import type { CertificateConfig } from '#libs/contract/security';
import { OwnedBy, VersionedEntity } from '../database/stored.entity.js';
import { VhostEntity } from '../vhosts/vhost.entity.js';

@Entity('certificates')
export class CertificateEntity extends VersionedEntity {
  /** Null for the server's own. */
  @Index('certificates_vhost')
  @Column('varchar', { nullable: true })
  vhostId!: string | null;

  @OwnedBy('certificates', 'vhostId', () => VhostEntity)
  vhost?: VhostEntity | null;

  @Column('simple-json')
  names!: string[];

  /** Both in PEM, and null until ACME has issued it. */
  @Column('text', { nullable: true })
  chain!: string | null;

  @Column('text', { nullable: true })
  privateKey!: string | null;

  /** When ACME is next asked for it. Null for one that was uploaded. */
  @Column('varchar', { nullable: true })
  renewsAt!: string | null;

  /** Since it was last issued. */
  @Column('integer')
  failures!: number;

  @Column('varchar', { nullable: true })
  lastError!: string | null;
}

/** Those that can be served, the oldest first. */
export async function readCertificates(
  manager: EntityManager,
  where: FindOptionsWhere<CertificateEntity>,
): Promise<(CertificateConfig & { vhostId: string | null })[]> {
  const rows = await manager.find(CertificateEntity, { where, order: { id: 'ASC' } });
  return rows.flatMap(({ vhostId, names, chain, privateKey }) =>
    chain && privateKey ? { vhostId, names, chain, privateKey } : [],
  );
}
