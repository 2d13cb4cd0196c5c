import { z } from 'zod';
import { claims, nodeAddress } from './fleet.js';
import { relayReport } from './relays.js';
import { streamIdentity } from './stream-identity.js';
import { transcodeReport } from './transcoder.js';
import { RTMP_TRANSPORTS } from './rtmp.js';

const count = z.int().min(0);

/** Those that viewers are counted by. A push target is a viewer. */
export const PROTOCOLS = ['rtmp', 'rtsp', 'flv', 'hls', 'dash', 'smooth', 'hds', 'download', 'push'] as const;
const ALL_PROTOCOLS = [...PROTOCOLS, 'rtp', 'mpegts', 'icecast', 'channel', 'transcoder'] as const;

/** Narrows from the whole server, when empty, down to one stream. */
export const scope = z.object({
  vhostId: z.string().optional(),
  applicationId: z.string().optional(),
  instance: z.string().optional(),
  stream: z.string().optional(),
});

/** Totals run from `startedAtMs`: the node's start for the server and vhosts, and coming into use for the rest. */
const counts = z.object({
  startedAtMs: z.number(),
  publishers: count,
  /** A node of an earlier release counts fewer protocols. */
  viewers: z.partialRecord(z.enum(PROTOCOLS), count).transform((given) => ({ ...noViewers(), ...given })),
  accepted: count,
  rejected: count,
  bytesIn: count,
  bytesOut: count,
  bytesInPerSecond: z.number(),
  bytesOutPerSecond: z.number(),
});

const track = {
  codec: z.string(),
  /** Whether HLS and DASH can carry it. */
  isSegmented: z.boolean().optional(),
};

/** What is optional here may also be missing because the node is of an earlier release. */
const streamReport = z.object({
  ...streamIdentity,
  /** Undefined while the stream waits for its encoder to return. */
  publisher: z
    .object({
      connectionId: z.string(),
      startedAtMs: z.number(),
      silentSeconds: z.number().optional(),
      address: z.string().optional(),
    })
    .optional(),
  /** For a stream on an edge: the origin that it comes from. */
  origin: z.string().optional(),
  bitsPerSecond: z.number(),
  title: z.string().optional(),
  /** Undefined where the application makes no segments. */
  segmentSeconds: z.number().optional(),
  video: z
    .object({
      ...track,
      codecString: z.string().optional(),
      width: count.optional(),
      height: count.optional(),
      frameRate: z.number(),
      keyFrameIntervalSeconds: z.number().optional(),
      secondsSinceKeyFrame: z.number().optional(),
    })
    .optional(),
  audio: z.object({ ...track, sampleRate: count.optional(), channels: count.optional() }).optional(),
});

/** What a node is doing now. Each report replaces the last. */
export const report = z.object({
  load: z.object({ cores: z.number(), memoryBytes: count, eventLoopUse: z.number(), workers: count.default(1) }),
  /** Where other nodes reach it, and where viewers do. */
  addresses: z.object({ address: nodeAddress, publicAddress: nodeAddress }).optional(),
  claims: claims.default({}),
  counts: z.array(z.object({ scope, counts })),
  streams: z.array(streamReport),
  relays: z.array(relayReport),
  transcodes: z.array(transcodeReport).default([]),
  /** By vhost id, for those with a limit on it. */
  storageBytes: z.record(z.string(), count),
});

/** Too many to report every second, so the API asks for them. */
export const connectionReport = z.object({
  id: z.string(),
  ...streamIdentity,
  role: z.enum(['publisher', 'viewer']),
  protocol: z.enum(ALL_PROTOCOLS),
  /** For a client of RTMP. */
  transport: z.enum(RTMP_TRANSPORTS).optional(),
  remoteAddress: z.string(),
  port: count,
  /** With secrets hidden. */
  uri: z.string(),
  query: z.string(),
  userAgent: z.string(),
  referrer: z.string(),
  startedAtMs: z.number(),
  lastActiveAtMs: z.number(),
  bytesIn: count,
  bytesOut: count,
});

export type Protocol = (typeof ALL_PROTOCOLS)[number];
export type ViewerProtocol = (typeof PROTOCOLS)[number];
export type Scope = z.infer<typeof scope>;
export type Counts = z.infer<typeof counts>;
export type StreamReport = z.infer<typeof streamReport>;
export type ConnectionReport = z.infer<typeof connectionReport>;
export type Report = z.infer<typeof report>;

const LEVELS = ['vhostId', 'applicationId', 'instance', 'stream'] as const;

export function scopeKey(of: Scope): string {
  return LEVELS.map((level) => of[level] ?? '').join('/');
}

export function isWithin(inner: Scope, outer: Scope): boolean {
  return LEVELS.every((level) => outer[level] === undefined || outer[level] === inner[level]);
}

export function viewersIn({ viewers }: Pick<Counts, 'viewers'>): number {
  return PROTOCOLS.reduce((total, protocol) => total + viewers[protocol], 0);
}

export function noViewers(): Record<ViewerProtocol, number> {
  return { rtmp: 0, rtsp: 0, flv: 0, hls: 0, dash: 0, smooth: 0, hds: 0, download: 0, push: 0 };
}

export function connectionsIn(of: Pick<Counts, 'viewers' | 'publishers'>): number {
  return of.publishers + viewersIn(of);
}
