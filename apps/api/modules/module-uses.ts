import { isDeepStrictEqual } from 'node:util';
import { type ModuleDescription, type ModuleUse, propertyFault } from '#libs/contract/modules';
import { HIDDEN } from '#libs/contract/relay-url';
import type { Principal } from '../access/principal.js';
import { Problem } from '../http/problem.js';
import { ApplicationModule } from './module.dto.js';

/** What was known of the module when it was set, so that nothing is shown or changed amiss while its nodes are away. */
export interface StoredModule extends ModuleUse {
  readonly isForTenants: boolean;
  readonly secrets: readonly string[];
}

const MAX_PROPERTIES_LENGTH = 16 * 1024;

/** A tenant sees that the operator's modules are there, and nothing of their properties. */
export function presentModule(
  caller: Principal,
  { name, properties, isForTenants, secrets }: StoredModule,
): ApplicationModule {
  const entries = isForTenants || caller.vhostId === null ? Object.entries(properties) : [];
  return {
    name,
    properties: Object.fromEntries(entries.map(([key, value]) => [key, secrets.includes(key) ? HIDDEN : value])),
  };
}

/** One of the operator's modules may be the application's access control, so a tenant can't even move it. */
export function editModules(
  caller: Principal,
  present: readonly StoredModule[],
  given: readonly ApplicationModule[],
  installed: readonly ModuleDescription[],
): StoredModule[] {
  const isTenant = caller.vhostId !== null;
  const forbidden = (name: string): Problem =>
    Problem.ofFields(403, [
      { field: 'modules', message: `only the operator can add, change, move or remove "${name}"` },
    ]);
  const moved = present.find(({ name, isForTenants }, at) => !isForTenants && given[at]?.name !== name);
  if (isTenant && moved) throw forbidden(moved.name);

  return given.map(({ name, properties: values = {} }, at) => {
    if (given.findIndex((other) => other.name === name) < at)
      throw Problem.invalid(`modules.${at}.name`, 'is listed twice');
    const before = present.find((each) => each.name === name);
    // GraphQL's objects have no prototype.
    if (before && isDeepStrictEqual({ ...values }, presentModule(caller, before).properties)) return before;
    const module = installed.find((each) => each.name === name);
    if (!module) throw Problem.invalid(`modules.${at}.name`, 'must be a module that is installed on a connected node');
    if (isTenant && !(module.isForTenants && before?.isForTenants !== false)) throw forbidden(name);

    const kept = (before?.secrets ?? [])
      .filter((key) => values[key] === HIDDEN)
      .map((key) => [key, before?.properties[key]] as const);
    const properties = { ...values, ...Object.fromEntries(kept) };
    const fault = propertyFault(module, properties);
    if (fault) throw Problem.invalid(`modules.${at}.properties.${fault.name}`, fault.message);
    if (JSON.stringify(properties).length > MAX_PROPERTIES_LENGTH) {
      throw Problem.invalid(`modules.${at}.properties`, `must be at most ${MAX_PROPERTIES_LENGTH} characters in all`);
    }
    const secrets = module.properties.flatMap((each) => (each.isSecret ? each.name : []));
    return { name, properties: properties as ModuleUse['properties'], isForTenants: module.isForTenants, secrets };
  });
}
