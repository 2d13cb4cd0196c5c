import { createHash } from 'node:crypto';
import { AmfReader } from '#libs/formats/amf0/reader';
import { writeId3Text } from '#libs/formats/mp3/id3-writer';
import { emsg, type EventMessage, ID3_SCHEME } from '#libs/formats/mp4/event-messages';
import { isInputError, LimitExceeded } from '#libs/media/errors';
import { decodeTimeMs, type Frame } from '#libs/media/frame';
import { isCaption } from './caption-message.js';
import { MAX_JSON_LENGTH, MAX_NAME_LENGTH, type TimedMessage } from './timed.js';

const MAX_DEPTH = 32;
/** These speak to a Flash player, and say nothing of the programme. */
const PLAYER_NOTICES = ['|RtmpSampleAccess', 'onStatus', 'onPlayStatus'];
const TOO_LARGE = `A timed message is past the limit of ${MAX_JSON_LENGTH} characters for ID3.`;

/** A data frame as ID3 will carry it. Undefined for a caption, which has its own ways. */
export function messageOf(frame: Frame, onSkipped?: (reason: string) => void): TimedMessage | undefined {
  if (isCaption(frame)) return undefined;
  try {
    const [name, ...values] = new AmfReader(frame.payload, MAX_DEPTH).readAll();
    if (typeof name !== 'string' || PLAYER_NOTICES.includes(name)) return undefined;
    const json = toJson(values.length > 1 ? values : (values[0] ?? null));
    return { atMs: decodeTimeMs(frame), name: name.slice(0, MAX_NAME_LENGTH), json };
  } catch (error) {
    if (!isInputError(error)) throw error;
    onSkipped?.(error.message);
    return undefined;
  }
}

/** AMF's references let a small message stand for an enormous value, so it is measured as it is written. */
function toJson(value: unknown): string {
  let length = 0;
  const json = JSON.stringify(value, function (this: unknown, name, item: unknown) {
    length += 1 + (Array.isArray(this) ? 0 : name.length) + (typeof item === 'string' ? item.length : 0);
    if (length > MAX_JSON_LENGTH) throw new LimitExceeded(TOO_LARGE);
    return item;
  });
  if (json.length > MAX_JSON_LENGTH) throw new LimitExceeded(TOO_LARGE);
  return json;
}

export function id3TagOf({ atMs, name, json }: TimedMessage): EventMessage {
  return { atMs, data: writeId3Text(name, json) };
}

/** A message has the same id in every rendition. @param originMs is added to every time. */
export function id3Boxes(messages: readonly TimedMessage[], originMs: number): Buffer[] {
  return messages.map(id3TagOf).map(({ atMs, data }) => {
    const id = createHash('sha256').update(String(atMs)).update(data).digest().readUInt32BE();
    return emsg(ID3_SCHEME, id, { atMs: originMs + atMs, data });
  });
}
