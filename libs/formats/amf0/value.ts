export type AmfValue =
  number | boolean | string | null | undefined | Date | AmfValue[] | AmfObject | EcmaArray | Amf3Only;

/** A ByteArray, a Vector of numbers, or a Dictionary. */
export type Amf3Only = Uint8Array | Int32Array | Uint32Array | Float64Array | Map<AmfValue, AmfValue>;

export interface AmfObject {
  [name: string]: AmfValue;
}

/** Marks an object to be written as an ECMA array. On reading, both come back as plain objects. */
export class EcmaArray {
  constructor(readonly entries: Readonly<AmfObject>) {}
}

export function isAmfObject(value: AmfValue): value is AmfObject {
  if (typeof value !== 'object' || value === null) return false;
  return !Array.isArray(value) && !(value instanceof Date) && !(value instanceof EcmaArray) && !isAmf3Only(value);
}

export function isAmf3Only(value: AmfValue): value is Amf3Only {
  return ArrayBuffer.isView(value) || value instanceof Map;
}

/** What ActionScript knows an array or object as. */
export type Origin =
  | { readonly kind: 'class' | 'wrapper'; readonly name: string }
  | { readonly kind: 'vector'; readonly name: string; readonly isFixed: boolean };

/** Kept beside the values, which so stay plain, and yet are written again as what they came as. */
export const origins = new WeakMap<object, Origin>();

/** AMF 0 specification, 2.1. */
export const Marker = {
  number: 0,
  boolean: 1,
  string: 2,
  object: 3,
  null: 5,
  undefined: 6,
  reference: 7,
  ecmaArray: 8,
  objectEnd: 9,
  strictArray: 10,
  date: 11,
  longString: 12,
  unsupported: 13,
  xmlDocument: 15,
  typedObject: 16,
  amf3: 17,
} as const;
