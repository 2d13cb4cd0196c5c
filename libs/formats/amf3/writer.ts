import { byte, double } from '#libs/codecs/bytes';
import { type Amf3Only, type AmfObject, type AmfValue, EcmaArray, isAmf3Only, origins } from '../amf0/value.js';
import { Marker, ObjectFlag } from './markers.js';

const INTEGER_LIMIT = 2 ** 28;
const INLINE_TRAITS = ObjectFlag.inline | ObjectFlag.inlineTraits;

/** One value, without references, so that its bytes mean the same wherever in a message they are put. */
export function writeAmf3(value: AmfValue): Buffer {
  return Buffer.concat(parts(value));
}

function parts(value: AmfValue): Buffer[] {
  if (value === undefined) return [byte(Marker.undefined)];
  if (value === null) return [byte(Marker.null)];
  if (typeof value === 'boolean') return [byte(value ? Marker.true : Marker.false)];
  if (typeof value === 'string') return [byte(Marker.string), ...text(value)];
  if (typeof value === 'number') {
    const isInteger = Object.is(value, value | 0) && value >= -INTEGER_LIMIT && value < INTEGER_LIMIT;
    return isInteger
      ? [byte(Marker.integer), u29(value & (2 * INTEGER_LIMIT - 1))]
      : [byte(Marker.double), double(value)];
  }
  if (value instanceof Date) return [byte(Marker.date), inline(0), double(value.getTime())];
  if (value instanceof EcmaArray) return [byte(Marker.array), inline(0), ...namedValues(value.entries)];
  if (isAmf3Only(value)) return collection(value);
  const origin = origins.get(value);
  const wrapper =
    origin?.kind === 'wrapper'
      ? [byte(Marker.object), u29(INLINE_TRAITS | ObjectFlag.externalizable), ...text(origin.name)]
      : [];
  if (!Array.isArray(value)) return [...wrapper, ...object(value, origin?.kind === 'class' ? origin.name : '')];
  const head =
    origin?.kind === 'vector'
      ? [byte(Marker.objectVector), inline(value.length), byte(Number(origin.isFixed)), ...text(origin.name)]
      : [byte(Marker.array), inline(value.length), ...text('')];
  return [...wrapper, ...head, ...value.flatMap(parts)];
}

/** AMF 3 specification, 3.12. The empty name ends the dynamic members, so only a sealed one can have it. */
function object(value: AmfObject, className: string): Buffer[] {
  if (!className && !Object.hasOwn(value, ''))
    return [byte(Marker.object), u29(INLINE_TRAITS | ObjectFlag.dynamic), ...text(''), ...namedValues(value)];
  const names = Object.keys(value);
  const traits = [u29((names.length << 4) | INLINE_TRAITS), ...[className, ...names].flatMap(text)];
  return [byte(Marker.object), ...traits, ...Object.values(value).flatMap(parts)];
}

function namedValues(value: Readonly<AmfObject>): Buffer[] {
  const entries = Object.entries(value).flatMap(([name, item]) => (name ? [...text(name), ...parts(item)] : []));
  return [...entries, ...text('')];
}

/** 3.14 to 3.16. No vector is fixed in length, and no key is weak. */
function collection(value: Amf3Only): Buffer[] {
  if (value instanceof Map)
    return [byte(Marker.dictionary), inline(value.size), byte(0), ...[...value].flatMap((pair) => pair.flatMap(parts))];
  if (value instanceof Uint8Array) return [byte(Marker.byteArray), inline(value.length), Buffer.from(value)];
  const bytes = Buffer.alloc(value.byteLength);
  const isDouble = value instanceof Float64Array;
  value.forEach((item, at) => (isDouble ? bytes.writeDoubleBE(item, 8 * at) : bytes.writeInt32BE(item | 0, 4 * at)));
  const marker = isDouble ? Marker.doubleVector : value instanceof Int32Array ? Marker.intVector : Marker.uintVector;
  return [byte(marker), inline(value.length), byte(0), bytes];
}

function text(value: string): Buffer[] {
  const bytes = Buffer.from(value);
  return [inline(bytes.length), bytes];
}

/** A length, and the bit that says that this is no reference. */
function inline(length: number): Buffer {
  return u29(2 * length + 1);
}

/** 1.3.1. */
function u29(value: number): Buffer {
  if (value < 2 ** 7) return byte(value);
  if (value < 2 ** 14) return Buffer.from([(value >> 7) | 0x80, value & 0x7f]);
  if (value < 2 ** 21) return Buffer.from([(value >> 14) | 0x80, (value >> 7) | 0x80, value & 0x7f]);
  return Buffer.from([(value >> 22) | 0x80, (value >> 15) | 0x80, (value >> 8) | 0x80, value]);
}
