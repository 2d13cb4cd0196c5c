import { describe, expect, it } from 'vitest';
import { AmfReader } from '../amf0/reader.js';
import { writeAmf, writeSwitchedAmf } from '../amf0/writer.js';
import { writeAmf3 } from './writer.js';

const bytesOf = (hex: string) => Buffer.from(hex.replaceAll(' ', ''), 'hex');
const hexOf = (text: string) => Buffer.from(text).toString('hex');
const read = (hex: string) => new AmfReader(bytesOf(`11${hex}`), 32).read();
const COLLECTION = `0a 07 43 ${hexOf('flex.messaging.io.ArrayCollection')}`;

describe('AMF 3', () => {
  // Worked out from the specification's sections 1.3.1 and 3.
  it.for([
    ['00', undefined],
    ['01', null],
    ['02', false],
    ['03', true],
    ['04 7f', 127],
    ['04 8100', 128],
    ['04 818000', 16_384],
    ['04 80c08000', 2 ** 21],
    ['04 bfffffff', 2 ** 28 - 1],
    ['04 ffffffff', -1],
    ['04 c0808000', -(2 ** 28)],
    ['05 41b0000000000000', 2 ** 28],
    ['05 8000000000000000', -0],
    ['06 05 c3a9', 'é'],
    ['08 01 408f400000000000', new Date(1000)],
    ['09 05 01 0401 01', [1, null]],
    ['0a 0b 01 0361 0401 01', { a: 1 }],
    ['0a 13 0354 0361 0401', { a: 1 }],
    ['0c 05 00ff', Uint8Array.of(0, 255)],
    ['0d 03 00 ffffffff', Int32Array.of(-1)],
    ['0e 03 00 ffffffff', Uint32Array.of(2 ** 32 - 1)],
    ['0f 03 00 3fe0000000000000', Float64Array.of(0.5)],
    ['10 03 01 032a 03', [true]],
    ['11 03 00 0401 060361', new Map([[1, 'a']])],
    [`${COLLECTION} 09 03 01 0407`, [7]],
    [`0a 07 3b ${hexOf('flex.messaging.io.ObjectProxy')} 0a 0b 01 0361 03 01`, { a: true }],
  ] as const)('reads %s, and writes it again as it came', ([hex, value]) => {
    expect(read(hex)).toEqual(value);
    expect(writeAmf3(read(hex))).toEqual(bytesOf(hex));
  });

  it.for([
    ['strings', '09 07 01 060361 0601 0600', ['a', '', 'a']],
    ['traits', '09 05 01 0a13 0354 0361 0401 0a01 0402', [{ a: 1 }, { a: 2 }]],
    ['objects, of which a date is one', '09 07 01 0801 0000000000000000 090101 0904', [new Date(0), [], []]],
    ['an object that is not complete', '09 03 01 0900', [undefined]],
    ['nothing, in an array with names', '09 03 0361 03 01 02', { 0: false, a: true }],
    ['nothing, in XML', '0b 09 3c612f3e', '<a/>'],
  ] as const)('reads references to %s', ([, hex, value]) => {
    expect(read(hex)).toEqual(value);
  });

  const doubling = Array.from({ length: 25 }, (_, at) =>
    Buffer.from([9, 5, 1, 9, 2 * at + 2, 9, 2 * at + 2]).toString('hex'),
  );
  it.for([
    ['06 00', /refers to a string/],
    ['09 00', /refers to an object/],
    ['0a 01', /refers to traits/],
    [`0a 8fffff73 01 ${'01'.repeat(100_001)}`, /limit of 100000 names/],
    ['0a 07 0354', /externalizable class "T"/],
    ['09 ffffffff 01', /cut short/],
    ['0f ffffffff 00', /cut short/],
    ['090301'.repeat(33), /limit of 32 levels/],
    [`09 05 01 ${'090301'.repeat(31)}01 090301 0902`, /limit of 32 levels/],
    [`09 35 01 090101 ${doubling.join('')}`, /limit of 100000 values/],
    [`09 ff7f 01 06 ff7f ${'61'.repeat(8191)} ${'0600'.repeat(200)}`, /references are past the limit/],
  ] as const)('refuses bad input (%#)', ([hex, message]) => {
    expect(() => read(hex)).toThrow(message);
  });

  it("counts what AMF 0's references expand to as well", () => {
    const levels = Array.from({ length: 25 }, (_, at) => Buffer.from([10, 0, 0, 0, 2, 7, 0, at, 7, 0, at]));
    expect(() => new AmfReader(Buffer.concat([writeAmf([]), ...levels]), 32).readAll()).toThrow(/100000 values/);
  });

  it('takes __proto__ for a name like any other', () => {
    const name = `13 ${hexOf('__proto__')}`;
    for (const hex of [`0a 0b 01 ${name} 0a0b01 0361 03 01 01`, `0a 13 01 ${name} 0a0b01 0361 03 01`]) {
      const object = read(hex);
      expect([Object.keys(object), object.a]).toEqual([['__proto__'], undefined]);
    }
  });

  it('reads again what it has read and written, though writing gives every member a name in the traits', () => {
    const members = Array.from({ length: 60_000 }, (_, at) => `09${hexOf(at.toString(16).padStart(4, '0'))}01`);
    const object = read(`0a 0b 0354 ${members.join('')} 01`);
    expect(Object.keys(new AmfReader(writeSwitchedAmf(object), 32).read())).toHaveLength(60_000);
  });
});
