import { z } from 'zod';
import { RESOURCE_NAME } from './names.js';
import { streamIdentity } from './stream-identity.js';

export const VIDEO_OUTPUTS = ['h264', 'h263', 'passthrough', 'none'] as const;
export const AUDIO_OUTPUTS = ['aac', 'passthrough', 'none'] as const;
export const HARDWARE_ENCODERS = ['nvenc', 'quicksync', 'vaapi'] as const;
export const ENCODERS = ['software', ...HARDWARE_ENCODERS] as const;
export const FIT_MODES = ['letterbox', 'fit-width', 'fit-height', 'crop', 'stretch', 'match-source'] as const;
export const H264_PROFILES = ['baseline', 'main', 'high'] as const;
export const HORIZONTAL_ALIGNS = ['left', 'center', 'right'] as const;
export const VERTICAL_ALIGNS = ['top', 'center', 'bottom'] as const;
export const IMAGE_FORMATS = ['jpeg', 'png'] as const;
/** `behind` is running, but leaves out parts of the source. `refused` waits for capacity, a licence or ffmpeg. */
export const TRANSCODE_STATES = ['starting', 'running', 'behind', 'restarting', 'refused'] as const;

export const MAX_ENCODES = 12;
export const MAX_GROUPS = 8;
/** In one list. */
export const MAX_OVERLAYS = 8;
export const MAX_OVERLAY_TEXT = 500;
export const MAX_PICTURE_SIDE = 4096;
/** Stands for the source's name in an encode's and a group's `streamName`. */
export const SOURCE_NAME = '${SourceStreamName}';
export const FFMPEG_ADVICE =
  'Install it on the node (`apt install ffmpeg`, `dnf install ffmpeg` or `brew install ffmpeg`), so that it is on the PATH.';

const count = z.int().min(0);
const side = z.int().min(2).max(MAX_PICTURE_SIDE);
const name = z.string().regex(RESOURCE_NAME);

/** Has either an image or a text. Later ones lie on top. Lengths are pixels of the picture that it is drawn on. */
const overlay = z.object({
  isEnabled: z.boolean(),
  /** A PNG or JPEG file in the application's folder. */
  imagePath: z.string().nullable(),
  /** Whether a changed image file takes effect while live. */
  checksForUpdates: z.boolean(),
  text: z.string().max(MAX_OVERLAY_TEXT).nullable(),
  fontSize: z.int().min(4).max(512),
  /** Of the text. */
  color: z.string().regex(/^#[0-9a-f]{6}$/i),
  /** In percent. */
  opacity: count.max(100),
  /** Inwards from the edge that it is aligned to. From the centre, right and down. */
  x: z.int(),
  y: z.int(),
  horizontalAlign: z.enum(HORIZONTAL_ALIGNS),
  verticalAlign: z.enum(VERTICAL_ALIGNS),
  /** Of an image. Null keeps its shape, and both null its size. */
  width: side.nullable(),
  height: side.nullable(),
});

const frameSize = z.object({
  fitMode: z.enum(FIT_MODES),
  /** Null only where the mode doesn't use it. */
  width: side.nullable(),
  height: side.nullable(),
  /** Pixels taken off each edge of the source, before it is fitted. */
  crop: z.object({ left: count, right: count, top: count, bottom: count }).nullable(),
  /** The part of the source that is used. An encode has this or `crop`. */
  sourceRectangle: z.object({ left: count, top: count, width: side, height: side }).nullable(),
});

const videoEncode = frameSize.extend({
  codec: z.enum(VIDEO_OUTPUTS),
  /** `auto` takes the first hardware that works. Any that doesn't work gives way to software. */
  encoder: z.enum(['auto', ...ENCODERS]),
  gpuId: count.nullable(),
  profile: z.enum(H264_PROFILES),
  /** Null for the source's. */
  bitsPerSecond: count.nullable(),
  /** In frames. Null follows the source's key frames. */
  keyFrameInterval: z.int().min(1).nullable(),
  overlays: z.array(overlay),
});

const encode = z.object({
  name,
  isEnabled: z.boolean(),
  /** Holds `SOURCE_NAME`, and has no `mp4:` in front. */
  streamName: z.string(),
  video: videoEncode,
  /** A null rate is the source's. */
  audio: z.object({ codec: z.enum(AUDIO_OUTPUTS), bitsPerSecond: count.nullable() }),
});

export const template = z.object({
  name,
  deinterlace: z.boolean(),
  /** Drawn on the decoded source, and so on every encoded rendition. */
  overlays: z.array(overlay),
  encodes: z.array(encode),
  /** Each plays as `ngrp:` and its `streamName`. Members are encodes' names. */
  groups: z.array(z.object({ name, streamName: z.string(), members: z.array(name) })),
});

/** An application's. Its own overlays follow the template's. */
export const transcoderConfig = z.object({
  template,
  /** The names that are transcoded, with `*` for any text. */
  streams: z.array(z.string()),
});

/** What a licence key gives of the add-on. A key of an edition without the add-on gives 0. */
export const transcoderGrant = z.object({ channels: count, expiresAtMs: z.number().nullable() });

/** What a node's ffmpeg did in trials. */
export const abilities = z.object({
  /** Null without ffmpeg. */
  ffmpegVersion: z.string().nullable(),
  /** Those that encoded H.264. */
  encoders: z.array(z.enum(ENCODERS)),
  drawsText: z.boolean(),
  /** How many live sources the node transcodes at once. */
  capacity: count,
});

/** One source that is being transcoded, or should be. */
export const transcodeReport = z.object({
  ...streamIdentity,
  template: z.string(),
  state: z.enum(TRANSCODE_STATES),
  /** The cause of a state other than `running`, or of a part that is left out. */
  problem: z.string().nullable(),
  startedAtMs: z.number(),
  restarts: count,
  /** How far the slowest rendition is behind the source. */
  lagMs: count,
  skippedFrames: count,
  renditions: z.array(
    z.object({
      name: z.string(),
      stream: z.string(),
      /** Null where no picture is encoded. */
      encoder: z.enum(ENCODERS).nullable(),
      width: count.nullable(),
      height: count.nullable(),
    }),
  ),
  /** Their names, without `ngrp:`. */
  groups: z.array(z.string()),
});

/** The transcoding of one file to a ladder. The node that has the file keeps it. */
export const fileTranscode = z.object({
  /** Sorts by time. */
  id: z.string().regex(/^\w+$/),
  path: z.string(),
  template: z.string(),
  state: z.enum(['waiting', 'running', 'retrying', 'done', 'failed']),
  percent: count,
  attempts: count,
  reason: z.string().nullable(),
  /** The renditions and SMIL files that it made. */
  outputs: z.array(z.string()),
  createdAt: z.string(),
  updatedAt: z.string(),
});

export const thumbnailRequest = frameSize.pick({ fitMode: true, width: true, height: true, crop: true }).extend({
  format: z.enum(IMAGE_FORMATS),
});

const application = { vhostId: z.string(), applicationId: z.string() };
const stream = { ...application, instance: z.string(), stream: z.string() };

export const transcoderCommand = z.discriminatedUnion('name', [
  /** Answered with `abilities`. */
  z.object({ name: z.literal('probe') }),
  /** For the node that has the stream. Answered with `picture`. */
  z.object({ name: z.literal('thumbnail'), ...stream, request: thumbnailRequest }),
  /** The rest are answered with `files`. A node that lacks the file or the id refuses with 404. */
  z.object({ name: z.literal('startFile'), ...application, path: z.string(), template }),
  /** Sorted by id. */
  z.object({ name: z.literal('listFiles'), ...application, after: z.string(), take: count }),
  /** Deleting stops one that is under way. The files of a finished one stay. */
  z.object({ name: z.literal(['getFile', 'deleteFile']), ...application, id: z.string() }),
]);

export const transcoderAnswer = z.object({
  abilities: abilities.optional(),
  picture: z.object({ base64: z.string(), takenAtMs: z.number() }).optional(),
  files: z.array(fileTranscode).optional(),
});

export type Overlay = z.infer<typeof overlay>;
export type FrameSize = z.infer<typeof frameSize>;
export type VideoEncode = z.infer<typeof videoEncode>;
export type Encode = z.infer<typeof encode>;
export type Template = z.infer<typeof template>;
export type TranscoderConfig = z.infer<typeof transcoderConfig>;
export type TranscoderGrant = z.infer<typeof transcoderGrant>;
export type Encoder = (typeof ENCODERS)[number];
export type Abilities = z.infer<typeof abilities>;
export type TranscodeReport = z.infer<typeof transcodeReport>;
export type FileTranscode = z.infer<typeof fileTranscode>;
export type ThumbnailRequest = z.infer<typeof thumbnailRequest>;
export type TranscoderCommand = z.infer<typeof transcoderCommand>;
export type TranscoderAnswer = z.infer<typeof transcoderAnswer>;

export function nameFor({ streamName }: { streamName: string }, source: string): string {
  return streamName.replaceAll(SOURCE_NAME, () => source);
}
