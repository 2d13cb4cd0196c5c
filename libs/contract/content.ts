import { z } from 'zod';
import { PROTOCOLS } from './report.js';

export const MAX_RENDITIONS = 32;
/** A first start puts it in the default vhost's folder. */
export const SAMPLE_FILE = 'sample.mp4';

const MEDIA_TYPES = new Map(
  Object.entries({
    mp4: 'video/mp4',
    m4v: 'video/mp4',
    f4v: 'video/mp4',
    mov: 'video/quicktime',
    '3gp': 'video/3gpp',
    '3g2': 'video/3gpp2',
    m4a: 'audio/mp4',
    f4a: 'audio/mp4',
    flv: 'video/x-flv',
    mp3: 'audio/mpeg',
  }),
);

/** Undefined for a name that is not a media file's. */
export function mediaTypeOf(path: string): string | undefined {
  return MEDIA_TYPES.get(/\.(\w+)$/.exec(path)?.[1]?.toLowerCase() ?? '');
}

export function isSetName(path: string): boolean {
  return /\.smil$/i.test(path);
}

export function isStreamFileName(path: string): boolean {
  return /\.stream$/i.test(path);
}

const count = z.int().min(0);

/** One rendition, as an adaptive set's file lists it. */
export const setEntry = z.object({
  source: z.string(),
  bitsPerSecond: count.optional(),
  isAudioOnly: z.boolean(),
  language: z.string().optional(),
});

const trackDetails = z.object({
  kind: z.string(),
  number: count,
  codec: z.string(),
  language: z.string().optional(),
  width: z.number().optional(),
  height: z.number().optional(),
  frameRate: z.number().optional(),
  sampleRate: z.number().optional(),
  channels: z.number().optional(),
});

const mediaDetails = z.object({
  container: z.string(),
  durationSeconds: z.number(),
  bitsPerSecond: z.number(),
  tracks: z.array(trackDetails),
  tags: z.array(z.object({ name: z.string(), value: z.string() })),
});

export const contentItem = z.object({
  path: z.string(),
  bytes: count,
  modifiedAtMs: z.number(),
  version: count,
  /** Those that can carry some of it. */
  protocols: z.array(z.enum(PROTOCOLS)),
  media: mediaDetails.optional(),
  renditions: z.array(setEntry).optional(),
  problems: z.array(z.string()).optional(),
});

/** The link is free for other messages between two pieces. */
export const PIECE_BYTES = 512 * 1024;

/** Some of a file. `size` is the whole's, and `file` tells it from another that has taken its name. */
export const filePiece = z.object({ base64: z.string(), size: count, file: z.string() });

const application = { vhostId: z.string(), applicationId: z.string() };
const [path, uploadId, version] = [z.string(), z.string().regex(/^[\w-]+$/), z.int().optional()];

/** Each is answered with the files that it concerns. An upload comes in pieces, each sent once the last was answered. */
export const contentCommand = z.discriminatedUnion('name', [
  /** Sorted by path. */
  z.object({
    name: z.literal('listContent'),
    ...application,
    startsWith: path,
    isSetsOnly: z.boolean(),
    /** A node of an earlier release lists all files. */
    isStreamFilesOnly: z.boolean().optional(),
    after: path,
    take: count,
  }),
  z.object({ name: z.literal('getContent'), ...application, path }),
  /** Answered with a piece. */
  z.object({ name: z.literal('readContent'), ...application, path, version: z.int(), offset: count }),
  z.object({ name: z.literal('deleteContent'), ...application, path, version }),
  z.object({ name: z.literal('beginUpload'), ...application, path, uploadId, bytes: count.optional() }),
  z.object({ name: z.literal('writeUpload'), uploadId, base64: z.string() }),
  /** Without `keep`, the upload is thrown away. */
  z.object({
    name: z.literal('endUpload'),
    uploadId,
    keep: z.object({ modifiedAtMs: count, version, mustBeNew: z.boolean().optional() }).optional(),
  }),
]);

export type SetEntry = z.infer<typeof setEntry>;
export type TrackDetails = z.infer<typeof trackDetails>;
export type MediaDetails = z.infer<typeof mediaDetails>;
export type ContentItem = z.infer<typeof contentItem>;
export type FilePiece = z.infer<typeof filePiece>;
export type ContentCommand = z.infer<typeof contentCommand>;
