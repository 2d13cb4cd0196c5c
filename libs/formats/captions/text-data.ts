import { cueText, plainText } from '#libs/media/cue';
import { isInputError } from '#libs/media/errors';
import { languageTag, threeLetters } from '#libs/media/language';
import { AmfReader } from '../amf0/reader.js';
import { isAmfObject } from '../amf0/value.js';
import { writeAmf } from '../amf0/writer.js';

/** What an `onTextData` message says: this shows until the next one of its language. */
export interface TextData {
  /** Cue text. Empty to clear the screen. */
  readonly text: string;
  readonly language: string;
}

const NAME = writeAmf('onTextData');
const MAX_DEPTH = 8;
/** Many screens of text. A longer message is no caption. */
export const MAX_TEXT_DATA_BYTES = 16 * 1024;

/** Whether a timed message that starts with these bytes is `onTextData`. */
export function isTextData(payload: Buffer): boolean {
  return NAME.equals(payload.subarray(0, NAME.length));
}

/** Undefined for any other message, and for a broken one. */
export function readTextData(payload: Buffer): TextData | undefined {
  if (!isTextData(payload) || payload.length > MAX_TEXT_DATA_BYTES) return undefined;
  try {
    const fields = new AmfReader(payload.subarray(NAME.length), MAX_DEPTH).read();
    if (!isAmfObject(fields) || typeof fields.text !== 'string') return undefined;
    const language = fields.language ?? fields.lang;
    return { text: cueText(fields.text), language: languageTag(typeof language === 'string' ? language : '') };
  } catch (error) {
    if (isInputError(error)) return undefined;
    throw error;
  }
}

export function writeTextData(data: TextData, trackId = 0): Buffer {
  return writeAmf('onTextData', { text: plainText(data), language: threeLetters(data.language), trackid: trackId });
}
