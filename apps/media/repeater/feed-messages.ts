import { z } from 'zod';
import { AUDIO_CODECS, DATA_TRACK, type Track, VIDEO_CODECS } from '#libs/media/track';
import { timed } from '../captions/timed.js';

// What a `Feed` says to a `Mirror`. A tenant may name any server as its origin, so every value has bounds.

/** How many tracks both ends remember. */
export const TRACK_SLOTS = 32;
/** The frames that a feed may have sent, and not yet used in a segment or had forgotten. */
export const MAX_HELD = { frames: 50_000, bytes: 160 * 1024 * 1024 };
/** A frame is new, and maybe one that a viewer can start with; or of the group of pictures that was under way; or only for a segment. */
export const FRAME_ROLES = ['live', 'join', 'cached', 'past'] as const;
const MAX_SEGMENT_MS = 3_600_000;

const whole = z.int().min(0);
const time = z.number().min(-1e15).max(1e15);
const slot = whole.max(TRACK_SLOTS - 1);
const size = whole.max(1_000_000).optional();
const base64 = z.base64().max(128 * 1024);
const run = z.string().max(64);
const partMs = z.union([z.literal(0), z.int().min(100).max(1000)]);
const coded = {
  timescale: z.int().min(1).max(10_000_000),
  config: base64,
  codecString: z
    .string()
    .regex(/^[\w.-]{1,64}$/)
    .optional(),
};

const track = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('video'),
    codec: z.enum(VIDEO_CODECS),
    pixelAspect: z
      .number()
      .min(1 / 16)
      .max(16)
      .optional(),
    ...{ ...coded, width: size, height: size, matrix: base64.optional(), displayBoxes: base64.optional() },
  }),
  z.object({
    kind: z.literal('audio'),
    codec: z.enum(AUDIO_CODECS),
    ...{ ...coded, sampleRate: size, channels: size },
  }),
  z.object({ kind: z.literal('data') }),
]);
export type SentTrack = z.infer<typeof track>;

export const splice = z.object({
  ...{ run, startedAtMs: time, from: z.int(), fromMs: time },
  ...{ sequences: z.int(), ordinals: z.int(), clockMs: time },
});

const piece = z
  .object({
    frames: z.array(whole).min(1),
    startMs: time,
    endMs: time,
    decodeLeadMs: time,
    earlierDecodeLeadMs: time,
    timed: timed.optional(),
  })
  .refine(({ startMs, endMs }) => endMs > startMs && endMs - startMs <= MAX_SEGMENT_MS);
export type SentPiece = z.infer<typeof piece>;

export const feedMessage = z.discriminatedUnion('type', [
  z.object({ type: z.literal('track'), slot, track }),
  /** The stream has a publisher, and this is what it sends. */
  z.object({
    type: z.literal('describe'),
    tracks: z.array(slot).max(2),
    metadata: z.record(z.string(), z.union([z.string(), z.number(), z.boolean(), z.null()])),
  }),
  /** Its payload is the body. One with a number is kept for a segment. */
  z.object({
    type: z.literal('frame'),
    ...{ slot, dts: z.int(), pts: z.int(), duration: whole, isKey: z.boolean() },
    role: z.enum(FRAME_ROLES),
    number: whole.optional(),
  }),
  z.object({ type: z.literal('forget'), below: whole }),
  z.object({
    type: z.literal('window'),
    ...{ run, startedAtMs: time, targetSeconds: whole.min(1).max(MAX_SEGMENT_MS / 1000), nextSequence: whole },
    splice: splice.optional(),
    partMs,
    hasEnded: z.boolean(),
  }),
  z.object({ type: z.literal('part'), sequence: whole, index: whole.max(10_000), piece }),
  z.object({
    type: z.literal('segment'),
    ...{ sequence: whole, startedAtMs: time, piece, parts: z.array(piece).max(10_000) },
    period: z.object({
      ...{ ordinal: whole, firstSequence: whole, startMs: time, clockOffsetMs: time, dateOffsetMs: time },
      tracks: z.array(slot).min(1).max(2),
    }),
  }),
  z.object({ type: z.literal('pause') }),
  z.object({ type: z.literal('end') }),
]);
export type FeedMessage = z.infer<typeof feedMessage>;

/** What a mirror says back. */
export const feedWish = z.discriminatedUnion('type', [
  z.object({ type: z.literal('watch'), partMs }),
  z.object({ type: z.literal('spliced'), splice }),
]);
export type FeedWish = z.infer<typeof feedWish>;

const BYTE_FIELDS = ['config', 'matrix', 'displayBoxes'];

function converted(fields: object, convert: (value: never) => unknown): unknown {
  return Object.fromEntries(
    Object.entries(fields).map(([name, value]) => [
      name,
      BYTE_FIELDS.includes(name) && value !== undefined ? convert(value as never) : value,
    ]),
  );
}

export function toSentTrack(given: Track): SentTrack {
  return converted(given, (bytes: Buffer) => bytes.toString('base64')) as SentTrack;
}

export function fromSentTrack(given: SentTrack): Track {
  return given.kind === 'data'
    ? DATA_TRACK
    : (converted(given, (text: string) => Buffer.from(text, 'base64')) as Track);
}
