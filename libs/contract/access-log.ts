import { z } from 'zod';

/** Wowza's W3C fields, in the order in which they are written by default. */
export const LOG_FIELDS = [
  'date',
  'time',
  'tz',
  'x-event',
  'x-category',
  'x-severity',
  'x-status',
  'x-ctx',
  'x-comment',
  'x-vhost',
  'x-app',
  'x-appinst',
  'x-duration',
  's-ip',
  's-port',
  's-uri',
  'c-ip',
  'c-proto',
  'c-referrer',
  'c-user-agent',
  'c-client-id',
  'cs-bytes',
  'sc-bytes',
  'x-stream-id',
  'x-spos',
  'cs-stream-bytes',
  'sc-stream-bytes',
  'x-sname',
  'x-sname-query',
  'x-file-name',
  'x-file-ext',
  'x-file-size',
  'x-file-length',
  'x-suri',
  'x-suri-stem',
  'x-suri-query',
  'cs-uri-stem',
  'cs-uri-query',
] as const;

/** Wowza's events, as far as a node has occasion for them, each with its category. */
export const LOG_EVENTS = {
  'server-start': 'server',
  'server-stop': 'server',
  'vhost-start': 'vhost',
  'vhost-stop': 'vhost',
  'app-start': 'application',
  'app-stop': 'application',
  comment: 'application',
  'connect-pending': 'session',
  connect: 'session',
  'connect-burst': 'session',
  disconnect: 'session',
  create: 'stream',
  publish: 'stream',
  unpublish: 'stream',
  record: 'stream',
  recordstop: 'stream',
  play: 'stream',
  pause: 'stream',
  unpause: 'stream',
  seek: 'stream',
  stop: 'stream',
  destroy: 'stream',
} as const;

/** An empty list of fields means all, and an empty filter lets everything through. */
export const accessLogConfig = z.object({
  isEnabled: z.boolean(),
  fields: z.array(z.string()),
  eventInclude: z.array(z.string()),
  eventExclude: z.array(z.string()),
  categoryInclude: z.array(z.string()),
  categoryExclude: z.array(z.string()),
});

export type LogEvent = keyof typeof LOG_EVENTS;
export type AccessLogConfig = z.infer<typeof accessLogConfig>;
