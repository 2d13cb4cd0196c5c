import type { Channel } from '#libs/codecs/cea608/cc-data';
import { AmfReader } from '#libs/formats/amf0/reader';
import { isAmfObject } from '#libs/formats/amf0/value';
import { writeAmf } from '#libs/formats/amf0/writer';
import { isTextData, readTextData, type TextData } from '#libs/formats/captions/text-data';
import { plainText } from '#libs/media/cue';
import type { Frame } from '#libs/media/frame';
import { languageTag, threeLetters } from '#libs/media/language';
import { CHANNELS } from './languages.js';

// A live caption is a timed message, whatever it came from, and so goes wherever frames go: to renditions, edges and
// recordings. Those that the server makes have a name of their own where viewers are not to get `onTextData`.

const SHOWN_NAME = writeAmf('onTextData');
const WITHHELD_NAME = writeAmf('millraceCaption');
const MAX_DEPTH = 8;

export interface CaptionMessage extends TextData {
  /** For one that was decoded from the pictures. */
  readonly channel?: Channel;
  /** The encoder sends the same as text, so this only tells that the channel is in use. */
  readonly isEcho?: boolean;
}

export function writeCaption(message: CaptionMessage, isForViewers: boolean): Buffer {
  const { language, channel, isEcho } = message;
  const fields = {
    ...{ text: plainText(message), language: threeLetters(language), trackid: 0 },
    ...(language.includes('-') && { languageTag: language }),
    ...(channel && { cea608Channel: channel }),
    ...(isEcho && { isEcho }),
  };
  return Buffer.concat([isForViewers ? SHOWN_NAME : WITHHELD_NAME, writeAmf(fields)]);
}

/** Also one that is broken. */
export function isCaption(frame: Frame): boolean {
  return frame.track.kind === 'data' && (isTextData(frame.payload) || isWithheld(frame));
}

export function isWithheld({ track, payload }: Frame): boolean {
  return track.kind === 'data' && WITHHELD_NAME.equals(payload.subarray(0, WITHHELD_NAME.length));
}

/** Undefined for any other frame, and for a broken caption. */
export function readCaption(frame: Frame): CaptionMessage | undefined {
  if (!isCaption(frame)) return undefined;
  const payload = isWithheld(frame)
    ? Buffer.concat([SHOWN_NAME, frame.payload.subarray(WITHHELD_NAME.length)])
    : frame.payload;
  const data = readTextData(payload);
  const fields = data && new AmfReader(payload.subarray(SHOWN_NAME.length), MAX_DEPTH).read();
  if (!data || !isAmfObject(fields)) return undefined;
  return {
    text: data.text,
    language: typeof fields.languageTag === 'string' ? languageTag(fields.languageTag) : data.language,
    channel: CHANNELS.find((channel) => channel === fields.cea608Channel),
    isEcho: fields.isEcho === true,
  };
}
