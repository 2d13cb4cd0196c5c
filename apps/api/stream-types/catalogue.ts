import type { EntityManager } from 'typeorm';
import type { StreamProperties } from '#libs/contract/snapshot';
import { Problem } from '../http/problem.js';
import { givenFields } from '../schema/fields.js';
import { BUILT_IN_TYPES, THRIFTY } from './built-in.js';
import type { PropertyOverrides } from './stream-type.dto.js';
import { StreamTypeEntity } from './stream-type.entity.js';

/** All stream types, read in one statement, and what each comes to. */
export class Catalogue {
  private constructor(readonly rows: ReadonlyMap<string, StreamTypeEntity>) {}

  static async read(manager: EntityManager): Promise<Catalogue> {
    return new Catalogue(new Map((await manager.find(StreamTypeEntity)).map((row) => [row.name, row])));
  }

  behaviourOf(name: string): Record<'isLive' | 'isRecorded' | 'pullsOnDemand' | 'isEdge', boolean> {
    const type = BUILT_IN_TYPES.get(this.rows.get(name)?.base ?? name);
    const { isLive = false, isRecorded = false, pullsOnDemand = false, isEdge = false } = type ?? {};
    return { isLive, isRecorded, pullsOnDemand, isEdge };
  }

  propertiesOf(name: string, overrides: Partial<StreamProperties> = {}): StreamProperties {
    const row = this.rows.get(name);
    return { ...THRIFTY, ...this.rows.get(row?.base ?? '')?.properties, ...row?.properties, ...overrides };
  }

  /** @param field the request's field that named it. */
  checkUsable(field: string, name: string): void {
    if (this.rows.has(name)) return;
    throw Problem.invalid(field, `must be one of ${[...BUILT_IN_TYPES.keys()].join(', ')}, or a custom stream type`);
  }
}

/** Null removes an override. */
export function mergeOverrides(
  present: Partial<StreamProperties>,
  input: PropertyOverrides = {},
): Partial<StreamProperties> {
  return Object.fromEntries(
    Object.entries({ ...present, ...givenFields(input) }).filter(([, value]) => value !== null),
  );
}
