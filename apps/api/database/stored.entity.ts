import { randomUUID } from 'node:crypto';
import { Column, PrimaryColumn } from 'typeorm';

/** What every stored resource has. */
export abstract class StoredEntity {
  @PrimaryColumn('varchar')
  id!: string;

  /** ISO 8601, in UTC. */
  @Column('varchar')
  createdAt!: string;
}

export function newIdentity(): { id: string; createdAt: string } {
  return { id: randomUUID(), createdAt: new Date().toISOString() };
}
