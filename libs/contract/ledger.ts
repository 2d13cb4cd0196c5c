import { z } from 'zod';
import { recording } from './recording.js';

const count = z.int().min(0);

/**
 * One node process's running totals for an hour, of one application or of a whole vhost. They only grow, and the API
 * keeps the greatest that it has seen under each id, so a row may be sent any number of times.
 */
const usageRow = z.object({
  id: z.string(),
  /** In ISO 8601. */
  hour: z.string(),
  vhostId: z.string(),
  vhost: z.string(),
  /** Both empty in a vhost's own row. */
  applicationId: z.string(),
  application: z.string(),
  bytesIn: count,
  bytesOut: count,
  viewerMs: count,
  peakConnections: count,
});

export const EVENT_TYPES = [
  'stream.published',
  'stream.unpublished',
  'recording.finished',
  'recording.failed',
  'job.failed',
  'source.failed',
  'push.failed',
  'channel.failed',
  'transcode.failed',
  'transcode.behind',
  'transcode.finished',
  'certificate.issued',
  'certificate.failed',
  'node.up',
  'node.down',
  'limit.licence-burst',
  'limit.licence',
  'limit.vhost',
  'limit.storage',
] as const;

const serverEvent = z.object({
  /** Sorts by time. The API takes each id once. */
  id: z.string(),
  type: z.enum(EVENT_TYPES),
  occurredAt: z.string(),
  /** The tenant who may see it. Null for the operator alone. */
  vhostId: z.string().nullable(),
  details: z.object({
    message: z.string(),
    node: z.string().optional(),
    vhost: z.string().optional(),
    application: z.string().optional(),
    instance: z.string().optional(),
    stream: z.string().optional(),
    recordingId: z.string().optional(),
    transcodeId: z.string().optional(),
    relayId: z.string().optional(),
    certificateId: z.string().optional(),
    path: z.string().optional(),
    connectionId: z.string().optional(),
    remoteAddress: z.string().optional(),
    referrer: z.string().optional(),
  }),
});

/** What a node must not lose, and so keeps on disk until the API has stored it. */
export const ledger = z.object({
  usage: z.array(usageRow),
  events: z.array(serverEvent),
  recordings: z.array(recording),
});

export type UsageRow = z.infer<typeof usageRow>;
export type ServerEvent = z.infer<typeof serverEvent>;
export type EventType = ServerEvent['type'];
export type Ledger = z.infer<typeof ledger>;
