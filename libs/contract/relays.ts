import { z } from 'zod';

export const RELAY_KINDS = ['source', 'push', 'channel'] as const;
export const RELAY_STATES = ['idle', 'connecting', 'running', 'retrying'] as const;
export const RTSP_TRANSPORTS = ['tcp', 'udp'] as const;
export const MAX_PLAYLISTS = 1000;
export const MAX_PLAYLIST_ITEMS = 1000;

const relay = z.object({ id: z.string(), instance: z.string(), stream: z.string() });

/** Whether the operator gave the URL, and so it may name any address and port. */
const isTrusted = z.boolean();

export const sourceConfig = relay.extend({
  /** Null where the file that has the stream's name gives it. */
  url: z.string().nullable(),
  isTrusted,
  transport: z.enum(RTSP_TRANSPORTS),
  /** A started source is pulled by its node alone, watched or not. */
  isStarted: z.boolean(),
  node: z.string(),
});

export const pushConfig = relay.extend({ url: z.string(), isTrusted, isStarted: z.boolean() });

const playlistItem = z.object({
  source: z.string(),
  isLive: z.boolean(),
  startSeconds: z.number().min(0),
  /** Null for all of a file, and for a live stream with no end. */
  lengthSeconds: z.number().positive().nullable(),
});

const playlist = z.object({
  name: z.string().nullable(),
  /** In ISO 8601, and in the channel's zone unless it names one. Null for as soon as the channel starts. */
  startsAt: z.string().nullable(),
  repeat: z.boolean(),
  items: z.array(playlistItem),
});

export const channelConfig = relay.extend({
  playlists: z.array(playlist),
  scheduleFile: z.string().nullable(),
  timeZone: z.string(),
  fallback: z.string().nullable(),
  isStarted: z.boolean(),
  node: z.string(),
});

/** What a source, a push target or a channel is doing on one node. */
export const relayReport = relay.extend({
  kind: z.enum(RELAY_KINDS),
  applicationId: z.string(),
  /** A source that a module started, or that is pulled by a file or an alias because a viewer asked for it. */
  isUnstored: z.boolean().optional(),
  createdAtMs: z.number(),
  state: z.enum(RELAY_STATES),
  bitsPerSecond: z.number(),
  lastError: z.object({ message: z.string(), atMs: z.number() }).optional(),
  /** A file's URL with its secrets hidden, the SDP of an RTP target, or what a channel is playing. */
  detail: z.string().optional(),
});

export type RelayKind = (typeof RELAY_KINDS)[number];
export type RelayState = (typeof RELAY_STATES)[number];
export type RelayConfig = z.infer<typeof relay>;
export type SourceConfig = z.infer<typeof sourceConfig>;
export type PushConfig = z.infer<typeof pushConfig>;
export type ChannelConfig = z.infer<typeof channelConfig>;
export type Playlist = z.infer<typeof playlist>;
export type PlaylistItem = z.infer<typeof playlistItem>;
export type RelayReport = z.infer<typeof relayReport>;

/** Whether a name is that of a file which says where a stream comes from. */
export function isSourceFile(name: string): boolean {
  return /\.(stream|sdp)$/i.test(name);
}

/** Reads `10000` or `10000-10099`. */
export function readPortRange(text: string): [first: number, last: number] | undefined {
  const [, first, last = first] = /^(\d{1,5})(?:-(\d{1,5}))?$/.exec(text) ?? [];
  const range: [number, number] = [Number(first), Number(last)];
  return range[0] >= 1 && range[0] <= range[1] && range[1] <= 65_535 ? range : undefined;
}

export function isGrantedPort(port: number, ranges: readonly string[]): boolean {
  return ranges.map(readPortRange).some((range) => range && port >= range[0] && port <= range[1]);
}

export function forbiddenPort(port: number): string {
  return `port ${port} is not among the sourcePorts that the operator has given the vhost`;
}
