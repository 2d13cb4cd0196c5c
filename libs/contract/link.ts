import { z } from 'zod';
import { report } from './report.js';
import { change, snapshot } from './snapshot.js';

/** On the admin port. A node opens a WebSocket here with `Authorization: Bearer TOKEN`; messages are JSON. */
export const NODE_LINK_PATH = '/api/v1/node-link';

/** The API pings at this interval. Either side drops a link that has been silent for three of them. */
export const HEARTBEAT_MS = 3000;
export const LINK_TIMEOUT_MS = 3 * HEARTBEAT_MS;

/** A link opens with a snapshot, and every later version follows it, in order, as a change. */
export const apiMessage = z.discriminatedUnion('type', [
  z.object({ type: z.literal('snapshot'), snapshot }),
  z.object({ type: z.literal('change'), change }),
]);

/** A part of the configuration that could not be applied, such as a port in use. The rest is in force. */
const problem = z.object({ vhostId: z.string().optional(), message: z.string() });

export const nodeMessage = z.discriminatedUnion('type', [
  z.object({ type: z.literal('applied'), version: z.int(), problems: z.array(problem) }),
  z.object({ type: z.literal('report'), report }),
]);

export type ApiMessage = z.infer<typeof apiMessage>;
export type NodeMessage = z.infer<typeof nodeMessage>;
export type NodeProblem = z.infer<typeof problem>;
