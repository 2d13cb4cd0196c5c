/** AMF 3 specification, 3.1. */
export const Marker = {
  undefined: 0,
  null: 1,
  false: 2,
  true: 3,
  integer: 4,
  double: 5,
  string: 6,
  xmlDocument: 7,
  date: 8,
  array: 9,
  object: 10,
  xml: 11,
  byteArray: 12,
  intVector: 13,
  uintVector: 14,
  doubleVector: 15,
  objectVector: 16,
  dictionary: 17,
} as const;

/** 3.12: the low bits of an object's first number. Above them is the count of its sealed members. */
export const ObjectFlag = { inline: 1, inlineTraits: 2, externalizable: 4, dynamic: 8 } as const;
