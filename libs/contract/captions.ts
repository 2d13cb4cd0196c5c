import { z } from 'zod';

/** What captions are converted to. What a stream or file came with is passed on in any case. */
export const CAPTION_OUTPUTS = ['webvtt', 'cea608', 'onTextData'] as const;
/** A BCP 47 tag, or three letters of ISO 639-2. */
export const LANGUAGE = /^[A-Za-z]{2,3}(-[A-Za-z0-9]{2,8}){0,3}$/;
export const MAX_LIVE_LANGUAGES = 8;
export const MAX_CAPTION_TEXT = 1000;
export const MAX_CAPTION_SECONDS = 60;

export const captionsConfig = z.object({
  outputs: z.array(z.enum(CAPTION_OUTPUTS)),
  /** Listed in a live stream's playlists before its first cue. The first is that of cues that name none. */
  liveLanguages: z.array(z.string().regex(LANGUAGE)),
});

/** Shows a text in a live stream, from now. For the node that the stream is published to. */
export const captionCommand = z.object({
  name: z.literal('postCaption'),
  vhostId: z.string(),
  applicationId: z.string(),
  instance: z.string(),
  stream: z.string(),
  /** Empty to clear the screen. */
  text: z.string(),
  language: z.string().regex(LANGUAGE).nullable(),
  /** Null for until the next one. */
  durationSeconds: z.number().nullable(),
});

export type CaptionsConfig = z.infer<typeof captionsConfig>;
export type CaptionCommand = z.infer<typeof captionCommand>;

export const DEFAULT_CAPTIONS: CaptionsConfig = { outputs: ['webvtt', 'onTextData'], liveLanguages: [] };
