import { z } from 'zod';

const application = { vhostId: z.string(), applicationId: z.string() };

export const sharedObjectCommand = z.discriminatedUnion('name', [
  /** Sorted by id. */
  z.object({ name: z.literal('listSharedObjects'), ...application, after: z.string(), take: z.int() }),
  /** These two are answered with the object, or with none. */
  z.object({ name: z.enum(['readSharedObject', 'deleteSharedObject']), ...application, objectId: z.string() }),
]);

export const sharedObjectSummary = z.object({
  id: z.string(),
  instance: z.string(),
  name: z.string(),
  isPersistent: z.boolean(),
  version: z.int(),
  bytes: z.int(),
  clients: z.int(),
  /** Only of one that is read. It is text, as a slot may have any name, even `__proto__`. */
  slotsJson: z.string().optional(),
});

export type SharedObjectCommand = z.infer<typeof sharedObjectCommand>;
export type SharedObjectSummary = z.infer<typeof sharedObjectSummary>;
