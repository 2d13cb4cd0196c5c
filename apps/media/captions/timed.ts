import { z } from 'zod';
import { LANGUAGE, MAX_LIVE_LANGUAGES } from '#libs/contract/captions';

// What a live segment or part holds besides frames. It is worked out once, where the stream is cut, and goes to edges
// and into the DVR as it is. A tenant may name any server as its origin, so every value has bounds.

/** In characters. A message's ID3 tag must fit one PES packet. */
export const [MAX_CUE_LENGTH, MAX_NAME_LENGTH, MAX_JSON_LENGTH] = [4000, 256, 16_384];
/** Stands for the memory of an entry, besides its text. */
export const ENTRY_BYTES = 100;
const MAX_ENTRIES = 20_000;

const time = z.number().min(-1e15).max(1e15);
/** Whatever could end a cue or open a tag that `cueText` would not. */
const UNSAFE_IN_CUE = /\r|^\n|\n\n|-->|<(?!\/?[biu]>)/;

const captionLane = z.object({
  language: z.string().regex(LANGUAGE),
  /** Where the pictures carry it as CEA-608. */
  channel: z.literal([1, 2, 3, 4]).optional(),
});

const cue = z.object({
  startMs: time,
  endMs: time,
  text: z
    .string()
    .max(MAX_CUE_LENGTH)
    .refine((text) => !UNSAFE_IN_CUE.test(text)),
});

const message = z.object({ atMs: time, name: z.string().max(MAX_NAME_LENGTH), json: z.string().max(MAX_JSON_LENGTH) });

export const timed = z.object({
  /** Each language that the stream has had until now. The cues lie within the segment or part. */
  captions: z.array(captionLane.extend({ cues: z.array(cue).max(MAX_ENTRIES) })).max(MAX_LIVE_LANGUAGES),
  /** Undefined until the stream has had one. */
  messages: z.array(message).max(MAX_ENTRIES).optional(),
});

/** What a manifest tells of it. */
export const timedOutline = z.object({
  captions: z.array(captionLane).max(MAX_LIVE_LANGUAGES),
  hasMessages: z.boolean(),
});

export type CaptionLane = z.infer<typeof captionLane>;
export type TimedMessage = z.infer<typeof message>;
export type Timed = z.infer<typeof timed>;
export type TimedOutline = z.infer<typeof timedOutline>;

/** Of stretches that follow each other. Cues are not joined, so that a player that loads both a part and its segment sees the same ones. */
export function joinTimed(all: readonly (Timed | undefined)[]): Timed | undefined {
  const given = all.filter((each) => each !== undefined);
  const outline = outlineOf(given);
  if (!outline) return undefined;
  return {
    captions: outline.captions.map((lane) => ({ ...lane, cues: given.flatMap((each) => cuesIn(each, lane.language)) })),
    messages: outline.hasMessages ? given.flatMap(({ messages = [] }) => messages) : undefined,
  };
}

export function cuesIn(given: Timed | undefined, language: string): Timed['captions'][number]['cues'] {
  return given?.captions.find((lane) => lane.language === language)?.cues ?? [];
}

/** The later has the say on a language's channel. */
export function outlineOf(all: readonly (Timed | TimedOutline | undefined)[]): TimedOutline | undefined {
  const given = all.filter((each) => each !== undefined);
  if (given.length === 0) return undefined;
  const channels = new Map(given.flatMap(({ captions }) => captions.map((lane) => [lane.language, lane.channel])));
  return {
    captions: [...channels].slice(-MAX_LIVE_LANGUAGES).map(([language, channel]) => ({ language, channel })),
    hasMessages: given.some((each) => ('hasMessages' in each ? each.hasMessages : each.messages !== undefined)),
  };
}

export function timedBytes(given: Timed | undefined): number {
  if (!given) return 0;
  const texts = [
    ...given.captions.flatMap(({ cues }) => cues.map(({ text }) => text)),
    ...(given.messages ?? []).map(({ name, json }) => name + json),
  ];
  return texts.reduce((total, text) => total + ENTRY_BYTES + text.length, 0);
}
