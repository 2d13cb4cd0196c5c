import { uint16, uint32 } from '#libs/codecs/bytes';
import { type AmfObject, type AmfValue, EcmaArray, Marker } from './value.js';

export function writeAmf(...values: AmfValue[]): Buffer {
  return Buffer.concat(values.flatMap(parts));
}

function parts(value: AmfValue): Buffer[] {
  if (value === undefined) return [byte(Marker.undefined)];
  if (value === null) return [byte(Marker.null)];
  if (typeof value === 'number') return [byte(Marker.number), double(value)];
  if (typeof value === 'boolean') return [byte(Marker.boolean), byte(Number(value))];
  if (typeof value === 'string') {
    const text = Buffer.from(value);
    return text.length > 0xffff
      ? [byte(Marker.longString), uint32(text.length), text]
      : [byte(Marker.string), uint16(text.length), text];
  }
  if (value instanceof Date) return [byte(Marker.date), double(value.getTime()), uint16(0)];
  if (Array.isArray(value)) return [byte(Marker.strictArray), uint32(value.length), ...value.flatMap(parts)];
  if (value instanceof EcmaArray) {
    return [byte(Marker.ecmaArray), uint32(Object.keys(value.entries).length), ...properties(value.entries)];
  }
  return [byte(Marker.object), ...properties(value)];
}

function properties(object: Readonly<AmfObject>): Buffer[] {
  const entries = Object.entries(object).flatMap(([name, value]) => {
    const text = Buffer.from(name);
    return [uint16(text.length), text, ...parts(value)];
  });
  return [...entries, uint16(0), byte(Marker.objectEnd)];
}

function byte(value: number): Buffer {
  return Buffer.from([value]);
}

function double(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeDoubleBE(value);
  return bytes;
}
