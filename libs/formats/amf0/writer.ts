import { byte, double, uint16, uint32 } from '#libs/codecs/bytes';
import { writeAmf3 } from '../amf3/writer.js';
import { type AmfObject, type AmfValue, EcmaArray, isAmf3Only, Marker, origins } from './value.js';

/** AMF 0. Only a value that it cannot hold switches to AMF 3. */
export function writeAmf(...values: AmfValue[]): Buffer {
  return Buffer.concat(values.flatMap(parts));
}

/** For a peer whose `objectEncoding` is 3: arrays and objects switch to AMF 3 (AMF 0 specification, 3.1). */
export function writeSwitchedAmf(...values: AmfValue[]): Buffer {
  return Buffer.concat(
    values.flatMap((value) => (typeof value === 'object' && value ? switched(value) : parts(value))),
  );
}

function switched(value: AmfValue): Buffer[] {
  return [byte(Marker.amf3), writeAmf3(value)];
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
  if (isAmf3Only(value)) return switched(value);
  const origin = origins.get(value);
  const className = origin?.kind === 'class' ? origin.name : '';
  if ([className, ...Object.keys(value)].some((name) => Buffer.byteLength(name) > 0xffff)) return switched(value);
  const head = className ? [byte(Marker.typedObject), ...shortText(className)] : [byte(Marker.object)];
  return [...head, ...properties(value)];
}

/** A name, which has a length and no marker. */
export function shortText(text: string): Buffer[] {
  const bytes = Buffer.from(text);
  return [uint16(bytes.length), bytes];
}

function properties(object: Readonly<AmfObject>): Buffer[] {
  const entries = Object.entries(object).flatMap(([name, value]) => [...shortText(name), ...parts(value)]);
  return [...entries, uint16(0), byte(Marker.objectEnd)];
}
