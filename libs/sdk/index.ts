import type { Module, PropertyDefinitions } from './module.js';

export type * from './clients.js';
export type * from './contexts.js';
export type * from './module.js';
export type * from './rtmp.js';

/** Gives a module's hooks the types of its properties. Export its result as the default. */
export function defineModule<const Definitions extends PropertyDefinitions>(
  module: Module<Definitions>,
): Module<Definitions> {
  return module;
}
