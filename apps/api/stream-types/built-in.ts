import type { StreamProperties } from '#libs/contract/snapshot';

export interface StreamTypeDefinition {
  readonly description: string;
  readonly isLive: boolean;
  readonly properties: StreamProperties;
}

/** A longer interval saves one system call for each viewer and flush, and adds about half its length to the median delay. */
const LIVE_FLUSH_INTERVAL_MS = 170;
/** Two pictures a flush at 25 or 30 a second. */
const LOW_LATENCY_FLUSH_INTERVAL_MS = 75;

const LIVE: StreamProperties = {
  flushInterval: LIVE_FLUSH_INTERVAL_MS,
  instantOn: true,
  reconnectGraceSeconds: 15,
  hlsSegmentSeconds: 2,
  hlsPlaylistSegments: 6,
};

export const STREAM_TYPES = {
  default: { description: 'Not live: it takes no publisher.', isLive: false, properties: LIVE },
  live: { description: 'Live, at the least cost for each viewer.', isLive: true, properties: LIVE },
  'live-lowlatency': {
    description: 'Live, with less delay. A new viewer waits for the next key frame, and so starts at the live edge.',
    isLive: true,
    properties: { ...LIVE, flushInterval: LOW_LATENCY_FLUSH_INTERVAL_MS, instantOn: false },
  },
  chat: {
    description: 'Live, with every frame sent as it comes: for conversations among a few.',
    isLive: true,
    properties: { ...LIVE, flushInterval: 0, instantOn: false },
  },
} as const satisfies Record<string, StreamTypeDefinition>;

export type StreamTypeName = keyof typeof STREAM_TYPES;

export function effectiveProperties(type: StreamTypeName, overrides: Partial<StreamProperties>): StreamProperties {
  return { ...STREAM_TYPES[type].properties, ...overrides };
}
