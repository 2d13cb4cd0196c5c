import { Column, Entity, type EntityManager, PrimaryColumn } from 'typeorm';

/** One row, raised in the same transaction as every change that nodes must learn of. */
@Entity('configuration_version')
export class ConfigurationVersionEntity {
  @PrimaryColumn('integer')
  id!: number;

  @Column('integer')
  version!: number;
}

export async function readVersion(manager: EntityManager): Promise<number> {
  return (await manager.findOneByOrFail(ConfigurationVersionEntity, { id: 1 })).version;
}
