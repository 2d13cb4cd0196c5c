import { totalLength, uint32 } from '#libs/codecs/bytes';
import { AmfReader } from '#libs/formats/amf0/reader';
import { type AmfValue, Marker } from '#libs/formats/amf0/value';
import { shortText, writeAmf, writeSwitchedAmf } from '#libs/formats/amf0/writer';
import { LimitExceeded, MalformedInput } from '#libs/media/errors';
import { MessageType, type ObjectEncoding, type OutgoingMessage, type RtmpMessage } from './message.js';

/** RTMP 1.0, 7.1.3, in the order of their numbers, which start at 1. */
const EVENT_TYPES = [
  'use',
  'release',
  'requestChange',
  'change',
  'success',
  'send',
  'status',
  'clear',
  'remove',
  'requestRemove',
  'useSuccess',
] as const;
const PERSISTENT_FLAG = 2;
const MAX_EVENTS = 100_000;
/** For bytes that `encodeValue` made, which were held to the limit on nesting when they came. */
const ANY_DEPTH = Infinity;

/** Values are the bytes that `encodeValue` gives, so that they can be kept, measured and passed on as they are. */
export type SharedObjectEvent =
  | { readonly type: 'use' | 'release' | 'clear' | 'useSuccess' }
  | { readonly type: 'requestChange' | 'change'; readonly slot: string; readonly value: Buffer }
  | { readonly type: 'success' | 'remove' | 'requestRemove'; readonly slot: string }
  /** A handler's name, and then its arguments. */
  | { readonly type: 'send'; readonly values: readonly Buffer[] }
  | { readonly type: 'status'; readonly code: string; readonly level: string };

export interface SharedObjectMessage {
  readonly name: string;
  readonly version: number;
  readonly isPersistent: boolean;
  readonly events: readonly SharedObjectEvent[];
}

export function isSharedObjectMessage({ type }: RtmpMessage): boolean {
  return type === MessageType.sharedObject || type === MessageType.sharedObjectAmf3;
}

export function encodeValue(value: AmfValue, encoding: ObjectEncoding): Buffer {
  return encoding === 3 ? writeSwitchedAmf(value) : writeAmf(value);
}

export function decodeValue(bytes: Buffer): AmfValue {
  return new AmfReader(bytes, ANY_DEPTH).read();
}

export function readSharedObject({ type, body }: RtmpMessage, maxDepth: number): SharedObjectMessage {
  const encoding = type === MessageType.sharedObjectAmf3 ? 3 : 0;
  // As with a command, the AMF 3 form is one format byte and then AMF 0, until a value says otherwise.
  const reader = new AmfReader(encoding === 3 ? body.subarray(1) : body, maxDepth);
  const { bytes } = reader;
  const [name, version, flags] = [reader.readName(), bytes.uint(4), bytes.uint(4)];
  bytes.skip(4); // reserved
  const events: SharedObjectEvent[][] = [];
  while (bytes.remaining > 0) {
    const [eventType, length] = [EVENT_TYPES[bytes.uint(1) - 1], bytes.uint(4)];
    const end = bytes.remaining - length;
    if (end < 0) throw new MalformedInput("A shared object's event is cut short.");
    if (events.length >= MAX_EVENTS) throw new LimitExceeded(`A message is past the limit of ${MAX_EVENTS} events.`);
    if (eventType) events.push(readEvents(eventType, reader, end, encoding));
    if (bytes.remaining < end) throw new MalformedInput("A shared object's event runs past its length.");
    bytes.skip(bytes.remaining - end);
  }
  return { name, version, isPersistent: (flags & PERSISTENT_FLAG) !== 0, events: events.flat() };
}

/** One change on the wire may hold several slots. @param end what remains of the message after the event. */
function readEvents(
  type: SharedObjectEvent['type'],
  reader: AmfReader,
  end: number,
  encoding: ObjectEncoding,
): SharedObjectEvent[] {
  const value = (): Buffer => encodeValue(reader.read(), encoding);
  const each = <T>(read: () => T): T[] => {
    const items: T[] = [];
    while (reader.remaining > end) items.push(read());
    return items;
  };
  switch (type) {
    case 'requestChange':
    case 'change':
      return each(() => ({ type, slot: reader.readName(), value: value() }));
    case 'success':
    case 'remove':
    case 'requestRemove':
      return [{ type, slot: reader.readName() }];
    case 'send':
      return [{ type, values: each(value) }];
    case 'status':
      return [{ type, code: reader.readName(), level: reader.readName() }];
    default:
      return [{ type }];
  }
}

export function writeSharedObject(message: SharedObjectMessage, encoding: ObjectEncoding): OutgoingMessage {
  const { name, version, isPersistent, events } = message;
  const body = Buffer.concat([
    Buffer.from(encoding === 3 ? [0] : []),
    ...shortText(name),
    uint32(version),
    uint32(isPersistent ? PERSISTENT_FLAG : 0),
    uint32(0),
    ...events.flatMap((event) => {
      const data = dataOf(event, encoding);
      return [Buffer.from([EVENT_TYPES.indexOf(event.type) + 1]), uint32(totalLength(data)), ...data];
    }),
  ]);
  const type = encoding === 3 ? MessageType.sharedObjectAmf3 : MessageType.sharedObject;
  return { type, streamId: 0, timestampMs: 0, parts: [body] };
}

function dataOf(event: SharedObjectEvent, encoding: ObjectEncoding): Buffer[] {
  const fitted = (value: Buffer): Buffer =>
    encoding === 0 && value[0] === Marker.amf3 ? writeAmf(decodeValue(value)) : value;
  if ('value' in event) return [...shortText(event.slot), fitted(event.value)];
  if ('slot' in event) return shortText(event.slot);
  if ('values' in event) return event.values.map(fitted);
  return 'code' in event ? [...shortText(event.code), ...shortText(event.level)] : [];
}
