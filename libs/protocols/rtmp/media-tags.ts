import { type FlvTag, readFlvTags, TagType } from '#libs/formats/flv/tag';
import { MessageType, type RtmpMessage } from './message.js';

const { audio, video, data, dataAmf3, aggregate } = MessageType;
const MEDIA_TYPES = new Set<number>([audio, video, data, dataAmf3, aggregate]);

/** The FLV tags in an audio, video, data or aggregate message. */
export function* mediaTags(message: RtmpMessage): Generator<FlvTag> {
  if (message.type === MessageType.dataAmf3) {
    yield { type: TagType.data, timestampMs: message.timestampMs, body: message.body.subarray(1) };
  } else if (message.type === MessageType.aggregate) {
    // RTMP 1.0, 7.1.6: the parts keep their spacing, and the first takes the aggregate's time.
    let offsetMs: number | undefined;
    for (const { type, timestampMs, body } of readFlvTags(message.body)) {
      offsetMs ??= message.timestampMs - timestampMs;
      // A copy, so that a small frame that is kept doesn't keep the whole message.
      yield { type, timestampMs: (timestampMs + offsetMs) >>> 0, body: Buffer.from(body) };
    }
  } else {
    yield message;
  }
}

export function isMediaMessage({ type }: RtmpMessage): boolean {
  return MEDIA_TYPES.has(type);
}
