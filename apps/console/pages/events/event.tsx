import type { ReactNode } from 'react';
import { graphql, type ResultOf } from '../../api/graphql';
import { Badge, type Tone } from '../../ui/badge';

export const EVENT = graphql(`
  fragment EventFacts on Event {
    id
    type
    occurredAt
    message
    vhost
    application
    stream
    node
    path
  }
`);

export const EVENTS = graphql(
  `
    query Events($vhost: String, $type: String, $cursor: String, $limit: Int) {
      events(vhost: $vhost, type: $type, cursor: $cursor, limit: $limit) {
        items {
          ...EventFacts
        }
        nextCursor
      }
    }
  `,
  [EVENT],
);

export type ServerEvent = ResultOf<typeof EVENT>;

export const EVENT_TYPES: Readonly<Record<string, readonly [string, Tone]>> = {
  'stream.published': ['Stream started', 'good'],
  'stream.unpublished': ['Stream stopped', 'plain'],
  'recording.finished': ['Recording ready', 'good'],
  'recording.failed': ['Recording failed', 'bad'],
  'source.failed': ['Source failed', 'bad'],
  'push.failed': ['Push failed', 'bad'],
  'channel.failed': ['Channel failed', 'bad'],
  'job.failed': ['Job failed', 'bad'],
  'transcode.failed': ['Transcode failed', 'bad'],
  'transcode.behind': ['Transcode behind', 'warn'],
  'transcode.finished': ['File transcoded', 'good'],
  'certificate.issued': ['Certificate issued', 'good'],
  'certificate.failed': ['Certificate failed', 'bad'],
  'node.up': ['Node up', 'good'],
  'node.down': ['Node down', 'bad'],
  'limit.licence-burst': ['Licence burst', 'warn'],
  'limit.licence': ['Licence limit', 'bad'],
  'limit.vhost': ['Limit reached', 'bad'],
  'limit.storage': ['Storage full', 'bad'],
};

export const EVENT_OPTIONS = Object.entries(EVENT_TYPES).map(([value, [label]]) => ({ value, label }));

export function EventBadge({ type }: { type: string }): ReactNode {
  const [label, tone] = EVENT_TYPES[type] ?? [type, 'plain'];
  return <Badge tone={tone}>{label}</Badge>;
}

/** What it happened to. The vhost is named only among those of several. */
export function subjectOf(event: ServerEvent, chosenVhost: string | undefined): string {
  const vhost = chosenVhost === undefined ? event.vhost : null;
  const parts = [vhost, event.application, event.stream ?? event.path].filter((part) => part !== null);
  return parts.join(' / ') || (event.vhost ?? event.node ?? 'Server');
}
