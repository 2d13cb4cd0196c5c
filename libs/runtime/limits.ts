const KIB = 1024;
const MIB = 1024 * KIB;

interface Limit {
  readonly value: number;
  readonly scope: 'api' | 'media' | 'both';
  readonly description: string;
}

/** Every limit is a flag of the same name: `maxHeaderBytes` is `--max-header-bytes`. */
export const LIMITS = {
  maxRtmpMessageBytes: { value: 16 * MIB, scope: 'media', description: 'one RTMP message from a publisher' },
  maxRtmpUnfinishedBytes: { value: 32 * MIB, scope: 'media', description: "all of a publisher's unfinished messages" },
  maxRtmpUnadmittedBytes: { value: 64 * KIB, scope: 'media', description: 'either, from any other RTMP client' },
  maxTunnels: { value: 10_000, scope: 'media', description: 'RTMPT tunnels, in each worker' },
  maxTunnelsPerAddress: { value: 500, scope: 'media', description: 'those of them from one address' },
  maxViewerQueueBytes: { value: 8 * MIB, scope: 'media', description: "a viewer's queue, in bytes" },
  maxViewerQueueSeconds: { value: 6, scope: 'media', description: "a viewer's queue, in seconds" },
  maxIdleSeconds: { value: 30, scope: 'media', description: 'a client that neither sends nor takes media' },
  maxConnections: { value: 100_000, scope: 'media', description: 'publishers and viewers on one node' },
  maxIndexBytes: { value: 256 * MIB, scope: 'media', description: "an MP4 file's index box" },
  maxTextFileBytes: { value: 16 * MIB, scope: 'media', description: 'a SMIL, caption, .stream or .sdp file' },
  maxIndexCacheBytes: { value: 256 * MIB, scope: 'media', description: "memory for files' indexes" },
  maxSegmentCacheBytes: {
    value: 64 * MIB,
    scope: 'media',
    description: "memory for files' packed segments; 0 for none",
  },
  maxMediaCacheBytes: {
    value: 1024 * MIB,
    scope: 'media',
    description: 'disk for what is read from origins; 0 for none',
  },
  maxJobAttempts: { value: 10, scope: 'media', description: 'tries of a job before it counts as failed' },
  maxTranscodes: { value: 0, scope: 'media', description: 'live sources transcoded at once; 0 for one a core' },
  maxTranscodeLagSeconds: { value: 10, scope: 'media', description: "a source's wait for ffmpeg before it is skipped" },
  maxPassSeconds: {
    value: 43_200,
    scope: 'media',
    description: 'how long an HLS or DASH viewer who was let in can come back',
  },
  maxModuleSeconds: { value: 3, scope: 'media', description: "a module's answer" },
  maxRtmpCallsPerSecond: { value: 100, scope: 'media', description: "a client's calls and shared-object events" },
  maxSharedObjects: { value: 1000, scope: 'media', description: 'shared objects of one application' },
  maxSharedObjectBytes: { value: 256 * KIB, scope: 'media', description: 'one shared object' },
  maxVhostSharedObjectBytes: { value: 64 * MIB, scope: 'media', description: "all of a vhost's shared objects" },
  maxAliasSources: {
    value: 200,
    scope: 'media',
    description: 'sources by alias, and names being asked of origins, for one vhost',
  },
  maxNesting: { value: 32, scope: 'both', description: 'levels of AMF, XML or JSON' },
  maxHeaderBytes: { value: 16 * KIB, scope: 'both', description: 'an HTTP or RTSP header block, and an RTSP body' },
  maxFirstRequestSeconds: { value: 10, scope: 'both', description: 'from connecting to a first complete request' },
  maxBodyBytes: {
    value: MIB,
    scope: 'both',
    description: "a request body, for the API or a module; a tunnel's waiting requests",
  },
  maxGraphqlDepth: { value: 12, scope: 'api', description: 'levels of a GraphQL query' },
  maxGraphqlCost: { value: 100_000, scope: 'api', description: 'fields that a GraphQL query may return' },
  maxFailedLogins: { value: 10, scope: 'both', description: 'in a minute, for one account from one address' },
} as const satisfies Record<string, Limit>;

export type Limits = Readonly<Record<keyof typeof LIMITS, number>>;
