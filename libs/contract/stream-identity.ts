import { z } from 'zod';

/** The fields by which a node tells the API which stream something belongs to. */
export const streamIdentity = {
  vhostId: z.string(),
  vhost: z.string(),
  applicationId: z.string(),
  application: z.string(),
  instance: z.string(),
  stream: z.string(),
};
