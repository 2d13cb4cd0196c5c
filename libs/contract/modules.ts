import { z } from 'zod';

export const PROPERTY_TYPES = ['string', 'number', 'boolean'] as const;

const value = z.union([z.string(), z.number(), z.boolean()]);

/** A module as an application lists it. */
export const moduleUse = z.object({ name: z.string(), properties: z.record(z.string(), value) });

const propertyDefinition = z
  .object({
    name: z.string().regex(/^[A-Za-z]\w{0,63}$/),
    type: z.enum(PROPERTY_TYPES),
    description: z.string().default(''),
    default: value.optional(),
    isSecret: z.boolean().default(false),
  })
  .refine((each) => each.default === undefined || typeof each.default === each.type, 'its default is of another type');

/** What a module says of itself. */
export const moduleDescription = z.object({
  name: z.string(),
  description: z.string().default(''),
  isForTenants: z.boolean().default(false),
  properties: z.array(propertyDefinition),
});

export type ModuleUse = z.infer<typeof moduleUse>;
export type ModuleDescription = z.infer<typeof moduleDescription>;

/** It is part of every node. */
export const CLIENT_LOGGING: ModuleDescription = {
  name: 'clientLogging',
  description: 'Lets RTMP clients write to the access log, with logDebug, logInfo, logWarn and logError.',
  isForTenants: true,
  properties: [],
};

/** The first property that doesn't fit the module, if any. */
export function propertyFault(
  { properties }: ModuleDescription,
  given: Readonly<Record<string, unknown>>,
): { name: string; message: string } | undefined {
  const unknown = Object.keys(given).find((name) => !properties.some((each) => each.name === name));
  if (unknown !== undefined) return { name: unknown, message: 'is not a property of the module' };
  for (const { name, type, default: usual } of properties) {
    const found = Object.hasOwn(given, name) ? given[name] : usual;
    if (typeof found !== type) return { name, message: found === undefined ? 'is required' : `must be a ${type}` };
  }
  return undefined;
}
