import { z } from 'zod';
import { setEntry } from '#libs/contract/content';
import { MalformedInput } from '#libs/media/errors';
import { derive } from '#libs/runtime/secrets';
import { ROW_LENGTH } from '../dvr/dvr-segment.js';
import { pageHeader } from '../dvr/pages.js';
import { type RefusalReason, STATUSES } from '../gate/refusal.js';
import { feedMessage, feedWish } from './feed-messages.js';

// The link between an edge and its origin. It opens as RTMP, so that an origin of another make simply plays. Where both
// ends name `LINK_PROPERTY` in `connect`, the connection carries these messages from then on. The edge names its
// version there, and the origin a nonce.

export const LINK_PROPERTY = 'millraceLink';
export const LINK_VERSION = 1;
export const EDGE_KEY_PARAMETER = 'edgeKey';
/** An origin says something at least this often. */
export const PING_MS = 500;
/** The tiers that a stream may pass through. */
export const MAX_HOPS = 8;
export const MAX_OPEN_QUESTIONS = 16;
export const MAX_ROWS_AT_ONCE = 4000;

const text = z.string().max(2048);
const whole = z.int().min(0);

export const question = z.discriminatedUnion('name', [
  z.object({ name: z.literal('set') }),
  /** The DVR's segments after one of a store that the asker has some of. */
  z.object({ name: z.literal('dvrIndex'), store: text, after: z.int() }),
  z.object({ name: z.literal('dvrSegment'), store: text, sequence: whole }),
]);
export type Question = z.infer<typeof question>;

export const dvrIndex = z.object({
  store: text,
  isGrowing: z.boolean(),
  targetSeconds: whole.min(1).max(3600),
  /** 0 for the whole event. */
  windowMs: z.number().min(0),
  firstSequence: whole,
  hasMore: z.boolean(),
  pages: z.array(
    z.object({
      number: whole,
      header: pageHeader,
      sequence: whole,
      rows: z.array(z.array(z.number()).length(ROW_LENGTH)),
    }),
  ),
});
export type DvrIndex = z.infer<typeof dvrIndex>;

export const setEntries = z.array(setEntry).max(100);

const request = z.object({
  type: z.literal('request'),
  /** An edge names a URL, as a viewer would. Another node of the same control plane names the very application. */
  subject: z.union([
    z.object({ host: text, segments: z.array(text).max(32), query: text }),
    z.object({ vhostId: text, applicationId: text, instance: text, stream: text }),
  ]),
  proof: text.optional(),
  /** Left out by a link that only asks questions. */
  feed: z
    .object({
      /** Those who wait for this stream, for telling a loop. */
      via: z.array(text).max(256),
      hops: whole,
      /** Whether it could go to another origin, and so does not want a stream that has stalled. */
      hasOthers: z.boolean(),
      position: z.object({ run: text, sequence: z.int() }).optional(),
    })
    .optional(),
});
export type LinkRequest = z.infer<typeof request>;

export const edgeMessage = z.discriminatedUnion('type', [
  request,
  z.object({ type: z.literal('question'), id: whole, question }),
  ...feedWish.options,
]);
export type EdgeMessage = z.infer<typeof edgeMessage>;

const refusal = z.object({ reason: z.enum(Object.keys(STATUSES) as RefusalReason[]), message: text });

export const originMessage = z.discriminatedUnion('type', [
  /** `tier` names the stream on that node. A refusal may still follow, where it has to find the stream first. */
  z.object({ type: z.literal('accepted'), tier: text }),
  z.object({ type: z.literal('refused'), refusal }),
  z.object({ type: z.literal('answer'), id: whole, value: z.unknown().optional(), refusal: refusal.optional() }),
  z.object({ type: z.literal('ping') }),
  ...feedMessage.options,
]);
export type OriginMessage = z.infer<typeof originMessage>;

/** Shows that an edge has a key, without sending it. */
export function proofOf(key: string, nonce: string, subject: LinkRequest['subject']): string {
  const named = 'host' in subject ? subject.segments : [subject.applicationId, subject.instance, subject.stream];
  return derive(key, 'link', nonce, named).toString('hex');
}

export function readLinkMessage<T>(schema: z.ZodType<T>, value: unknown): T {
  const { data, success } = schema.safeParse(value);
  if (!success) throw new MalformedInput('A message on the link is not one that this release can read.');
  return data;
}
