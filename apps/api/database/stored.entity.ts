import { Column, JoinColumn, ManyToOne, type ObjectType, PrimaryColumn } from 'typeorm';
import { orderedId } from '#libs/runtime/ordered-id';
import { Problem } from '../http/problem.js';

/** What every stored resource has. */
export abstract class StoredEntity {
  /** Sorts by the time of creation. */
  @PrimaryColumn('varchar')
  id!: string;

  /** ISO 8601, in UTC. */
  @Column('varchar')
  createdAt!: string;
}

/** A resource that can be edited. */
export abstract class VersionedEntity extends StoredEntity {
  @Column('integer')
  version!: number;
}

export function newIdentity(): { id: string; createdAt: string } {
  return { id: orderedId(), createdAt: new Date().toISOString() };
}

export function firstVersion(): { id: string; createdAt: string; version: number } {
  return { ...newIdentity(), version: 1 };
}

/** Begins an edit or a deletion. If the caller said which version it had read, any other means that it lost a race. */
export function advance<T extends VersionedEntity>(entity: T, expected: number | null | undefined): T {
  if ((expected ?? entity.version) !== entity.version) {
    const message = `is now ${entity.version}, as someone else has changed this. Read it again, and redo your change`;
    throw Problem.ofFields(412, [{ field: 'version', message }]);
  }
  entity.version++;
  return entity;
}

/** A relation to the row that this one is deleted with. */
export function OwnedBy(table: string, columnName: string, owner: () => ObjectType<{ id: string }>): PropertyDecorator {
  return (target, property) => {
    ManyToOne(owner, { onDelete: 'CASCADE' })(target, property);
    JoinColumn({ name: columnName, foreignKeyConstraintName: `${table}_${columnName}_fk` })(target, property);
  };
}

/** For byte counts. Some drivers give 64-bit integers as text. */
export function BigCount(): PropertyDecorator {
  return Column('bigint', { transformer: { from: Number, to: (value: unknown): unknown => value } });
}
