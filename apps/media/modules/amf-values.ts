import { z } from 'zod';
import type { AmfValue } from '#libs/formats/amf0/value';

/** Also ends the walk of a value that contains itself. */
const MAX_DEPTH = 64;

function fitsAmf(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return typeof value !== 'bigint';
  if (depth > MAX_DEPTH) return false;
  const fits = (item: unknown): boolean => fitsAmf(item, depth + 1);
  if (value instanceof Map) return [...value].flat().every(fits);
  if (ArrayBuffer.isView(value))
    return [Uint8Array, Int32Array, Uint32Array, Float64Array].some((kind) => value instanceof kind);
  if (Array.isArray(value)) return Object.keys(value).length === value.length && value.every(fits);
  return (
    value instanceof Date || (Object.getPrototypeOf(value) === Object.prototype && Object.values(value).every(fits))
  );
}

/** What a module gives for an RTMP client. */
export const amfValue = z.custom<AmfValue>((value) => fitsAmf(value, 0), 'must be a value that AMF can hold');
