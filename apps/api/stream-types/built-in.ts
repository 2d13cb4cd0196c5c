import type { EntityManager } from 'typeorm';
import type { StreamProperties } from '#libs/contract/snapshot';
import { firstVersion } from '../database/stored.entity.js';
import { StreamTypeEntity } from './stream-type.entity.js';

export interface BuiltInType {
  readonly description: string;
  readonly isLive: boolean;
  readonly isRecorded: boolean;
  readonly pullsOnDemand?: boolean;
  readonly isEdge?: boolean;
  readonly properties: StreamProperties;
}

/** A longer interval saves one system call for each viewer and flush, and adds about half its length to the median delay. */
const LIVE_FLUSH_INTERVAL_MS = 170;
/** Two pictures a flush at 25 or 30 a second. */
const LOW_LATENCY_FLUSH_INTERVAL_MS = 75;

export const THRIFTY: StreamProperties = {
  flushInterval: LIVE_FLUSH_INTERVAL_MS,
  instantOn: true,
  reconnectGraceSeconds: 15,
  hlsSegmentSeconds: 2,
  hlsPlaylistSegments: 6,
  hlsPartMilliseconds: 0,
  hlsContainer: 'auto',
  httpOriginMode: false,
  recordMode: 'version',
  pullKeepAliveSeconds: 10,
};
const PROMPT: StreamProperties = { ...THRIFTY, flushInterval: LOW_LATENCY_FLUSH_INTERVAL_MS, instantOn: false };
/** A third of a second at the usual frame rates. Players stay three parts behind. */
const LOW_LATENCY: StreamProperties = { ...PROMPT, hlsPartMilliseconds: 340 };
/** Longer segments make fewer requests, and a file has no delay to mind. */
const ON_DEMAND: StreamProperties = { ...THRIFTY, hlsSegmentSeconds: 6 };

const live = (description: string, properties: StreamProperties): BuiltInType => ({
  description,
  isLive: true,
  isRecorded: false,
  properties,
});
const stored = (description: string, properties = ON_DEMAND): BuiltInType => ({
  ...live(description, properties),
  isLive: false,
});
const pulling = (description: string, properties: StreamProperties): BuiltInType => ({
  ...live(description, properties),
  pullsOnDemand: true,
});
const edge = (description: string, properties: StreamProperties): BuiltInType => ({
  ...live(description, properties),
  isEdge: true,
});
const recorded = (type: BuiltInType): BuiltInType => ({ ...type, isRecorded: true });

/** The stream types of Wowza Media Server 3.6. */
export const BUILT_IN_TYPES = new Map(
  Object.entries({
    default: stored('Plays files.'),
    file: stored('Plays files only.'),
    record: recorded(
      stored('Plays files, and writes what is published to one.', { ...ON_DEMAND, recordMode: 'overwrite' }),
    ),
    live: live('Live, at the least cost for each viewer.', THRIFTY),
    'live-lowlatency': live('Live, with less delay: a new viewer starts at the next key frame.', LOW_LATENCY),
    chat: live('Live, with every frame sent as it comes: for conversations among a few.', {
      ...PROMPT,
      flushInterval: 0,
    }),
    'live-record': recorded(live('Live, and recorded.', THRIFTY)),
    'live-record-lowlatency': recorded(live('Live with less delay, and recorded.', LOW_LATENCY)),
    'liverepeater-origin': live('Live, for edges to pull.', PROMPT),
    'liverepeater-origin-record': recorded(live('An origin that records.', PROMPT)),
    'liverepeater-edge': edge('Pulls from an origin when a viewer asks.', THRIFTY),
    'liverepeater-edge-lowlatency': edge('An edge with less delay.', LOW_LATENCY),
    'liverepeater-edge-origin': edge('An edge that feeds other edges.', PROMPT),
    'rtp-live': pulling('Pulls RTSP, RTP or MPEG-TS when a viewer asks.', THRIFTY),
    'rtp-live-lowlatency': pulling('As rtp-live, with less delay.', LOW_LATENCY),
    'rtp-live-record': recorded(pulling('As rtp-live, and recorded.', THRIFTY)),
    'rtp-live-record-lowlatency': recorded(pulling('As rtp-live, with less delay, and recorded.', LOW_LATENCY)),
    shoutcast: pulling('Pulls SHOUTcast or Icecast when a listener asks.', THRIFTY),
    'shoutcast-record': recorded(pulling('As shoutcast, and recorded.', THRIFTY)),
  }),
);

/** Brings the built-in rows up to this release. */
export async function storeBuiltInTypes(manager: EntityManager): Promise<void> {
  const rows = new Map((await manager.find(StreamTypeEntity)).map((row) => [row.name, row]));
  for (const [name, { description, properties }] of BUILT_IN_TYPES) {
    const row = rows.get(name);
    if (row) await manager.update(StreamTypeEntity, row.id, { description, properties });
    else await manager.insert(StreamTypeEntity, { ...firstVersion(), name, base: null, description, properties });
  }
}
