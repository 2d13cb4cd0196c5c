import { z } from 'zod';
import { accessLogConfig } from './access-log.js';
import { captionsConfig, DEFAULT_CAPTIONS } from './captions.js';
import { grant } from './licence.js';
import { moduleUse } from './modules.js';
import { RESOURCE_NAME } from './names.js';
import { originConfig } from './origin-url.js';
import { RECORD_MODES, recorderConfig } from './recording.js';
import { channelConfig, pushConfig, sourceConfig } from './relays.js';
import { PLAIN_RTMP, rtmpConfig } from './rtmp.js';
import { accountConfig, certificateConfig, hashedKey, security, streamKeyConfig } from './security.js';
import { transcoderConfig, transcoderGrant } from './transcoder.js';
import { WOWZA_VERSIONS } from './wowza-version.js';

/** Raised when a release writes snapshots that an earlier one would misread. */
export const SNAPSHOT_FORMAT = 1;

export const PACKETIZERS = ['hls', 'dash', 'smooth', 'hds'] as const;
export const HTTP_STREAMERS = [...PACKETIZERS, 'flv', 'download'] as const;
export const HLS_CONTAINERS = ['auto', 'ts', 'fmp4'] as const;
export const DVR_RETURNS = ['append', 'version', 'delete'] as const;

/** 0 for none. */
const limit = z.int().min(0);
const name = z.string().regex(RESOURCE_NAME);

/** A stream type's properties, with the application's overrides already applied. */
const streamProperties = z.object({
  flushInterval: z.number().min(0),
  instantOn: z.boolean(),
  reconnectGraceSeconds: z.number().min(0),
  hlsSegmentSeconds: z.int().min(1),
  hlsPlaylistSegments: z.int().min(3),
  hlsPartMilliseconds: z.int().min(0),
  hlsContainer: z.enum(HLS_CONTAINERS),
  httpOriginMode: z.boolean(),
  recordMode: z.enum(RECORD_MODES),
  pullKeepAliveSeconds: z.int().min(0),
});

/** A folder on a web server, or an S3 bucket. */
const remoteFolder = z.object({
  url: z.string(),
  s3: z.object({ region: z.string(), accessKeyId: z.string(), secretAccessKey: z.string() }).nullable(),
  /** Whether the operator gave it, and so it may be at any address. */
  isTrusted: z.boolean(),
});

const mediaCacheSource = remoteFolder.extend({ prefix: z.string() });

const recordingConfig = z.object({
  makesPoster: z.boolean(),
  retentionSeconds: limit,
  upload: remoteFolder.nullable(),
});

const dvrConfig = z.object({ windowSeconds: limit, onReturn: z.enum(DVR_RETURNS) });

const applicationConfig = z.object({
  id: z.string(),
  name,
  streamType: z.string(),
  isLive: z.boolean(),
  /** Whether its stream type records every publisher. */
  isRecorded: z.boolean(),
  /** Whether its stream type pulls a source while someone watches. */
  pullsOnDemand: z.boolean(),
  /** Whether its stream type takes its streams from origins. */
  isEdge: z.boolean().default(false),
  origins: z.array(originConfig).default([]),
  /** What an edge must show. Null where edges are judged as viewers. */
  edgeKey: z.string().nullable().default(null),
  balancesViewers: z.boolean().default(false),
  publishKeyRequired: z.boolean(),
  publishKeys: z.array(hashedKey),
  streamKeys: z.array(streamKeyConfig),
  accounts: z.array(accountConfig),
  security,
  /** Viewers' passes and the server's content keys derive from it, so that all nodes agree on them. */
  secret: z.string(),
  properties: streamProperties,
  isRunning: z.boolean(),
  connectionLimit: limit,
  packetizers: z.array(z.enum(PACKETIZERS)),
  httpStreamers: z.array(z.enum(HTTP_STREAMERS)),
  storageDir: z.string(),
  mediaCacheSources: z.array(mediaCacheSource),
  recording: recordingConfig,
  recorders: z.array(recorderConfig),
  sources: z.array(sourceConfig),
  pushTargets: z.array(pushConfig),
  channels: z.array(channelConfig),
  dvr: dvrConfig.nullable(),
  transcoder: transcoderConfig.nullable().default(null),
  captions: captionsConfig.default(DEFAULT_CAPTIONS),
  rtmp: rtmpConfig.default(PLAIN_RTMP),
  modules: z.array(moduleUse),
  accessLog: accessLogConfig,
});

const hostPort = z.object({ address: z.string(), port: z.int() });

const vhostConfig = z.object({
  id: z.string(),
  name,
  /** In lower case. */
  domains: z.array(z.string()),
  hostPorts: z.array(hostPort),
  /** Where its tenant's sources may listen. */
  sourcePorts: z.array(z.string()),
  /** Whether its `.stream` and `.sdp` files are the operator's. */
  hasTrustedFiles: z.boolean(),
  isRunning: z.boolean(),
  connectionLimit: limit,
  publisherLimit: limit,
  bandwidthLimitBitsPerSecond: limit,
  storageLimitBytes: limit,
  /** 0 for the node's own. */
  idleTimeoutSeconds: limit,
  licences: z.array(grant),
  transcoderGrants: z.array(transcoderGrant).default([]),
  accessLog: accessLogConfig,
  accounts: z.array(accountConfig),
  certificates: z.array(certificateConfig),
  applications: z.array(applicationConfig),
});

const serverConfig = z.object({
  wowzaVersion: z.literal(WOWZA_VERSIONS),
  allowedRanges: z.array(z.string()),
  trustedProxies: z.array(z.string()),
  /** The oldest first. */
  certificates: z.array(certificateConfig),
  /** Of the ACME account's key (RFC 8555, 8.1). */
  acmeThumbprint: z.string().nullable(),
  licences: z.array(grant),
  transcoderGrants: z.array(transcoderGrant).default([]),
  accessLog: accessLogConfig,
  drainingNodes: z.array(z.string()).default([]),
});

/** All that a node needs in order to serve. */
export const snapshot = z.object({
  format: z.literal(SNAPSHOT_FORMAT),
  /** The node that it was sent to. */
  node: z.string().optional(),
  version: z.int(),
  server: serverConfig,
  vhosts: z.array(vhostConfig),
});

/** The step from one version to the next: the vhosts that it touches, each whole. */
export const change = z.object({
  version: z.int(),
  server: serverConfig,
  vhosts: z.array(vhostConfig),
  removedVhostIds: z.array(z.string()),
});

export type SegmentedProtocol = (typeof PACKETIZERS)[number];
export type StreamProperties = z.infer<typeof streamProperties>;
export type ApplicationConfig = z.infer<typeof applicationConfig>;
export type MediaCacheSource = z.infer<typeof mediaCacheSource>;
export type RemoteFolder = z.infer<typeof remoteFolder>;
export type DvrConfig = z.infer<typeof dvrConfig>;
export type HostPortConfig = z.infer<typeof hostPort>;
export type VhostConfig = z.infer<typeof vhostConfig>;
export type ServerConfig = z.infer<typeof serverConfig>;
export type Snapshot = z.infer<typeof snapshot>;
export type Change = z.infer<typeof change>;

export function isSegmentedProtocol(protocol: string): protocol is SegmentedProtocol {
  return (PACKETIZERS as readonly string[]).includes(protocol);
}

/** For a node that refuses a snapshot if it names a streamer that it doesn't know. */
export function withStreamers(vhost: VhostConfig, known: readonly string[]): VhostConfig {
  const isKnown = (streamer: string): boolean => known.includes(streamer);
  if (HTTP_STREAMERS.every(isKnown)) return vhost;
  const applications = vhost.applications.map((application) => ({
    ...application,
    packetizers: application.packetizers.filter(isKnown),
    httpStreamers: application.httpStreamers.filter(isKnown),
  }));
  return { ...vhost, applications };
}

export function applyChange(base: Snapshot, { version, server, vhosts, removedVhostIds }: Change): Snapshot {
  const replaced = new Set([...removedVhostIds, ...vhosts.map((vhost) => vhost.id)]);
  return { ...base, version, server, vhosts: [...base.vhosts.filter((vhost) => !replaced.has(vhost.id)), ...vhosts] };
}
