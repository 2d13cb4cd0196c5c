import { describe, expect, it } from 'vitest';
import { AmfReader } from './reader.js';

const read = (hex: string) => new AmfReader(Buffer.from(hex.replaceAll(' ', ''), 'hex'), 32).readAll();

describe('AMF 0', () => {
  it.for([
    ['00 4045000000000000 01 01 05 06 0d', [42, true, null, undefined, undefined]],
    ['02 0002 c3a9 0c 00000001 61 0f 00000001 3c', ['é', 'a', '<']],
    ['0b 408f400000000000 0000', [new Date(1000)]],
    ['08 00000009 0001 61 05 000009', [{ a: null }]],
    ['10 0001 54 0001 61 05 000009', [{ a: null }]],
    ['0a 00000002 05 01 00', [[null, false]]],
    ['03 0001 61 05', [{ a: null }]],
    ['03 0001 61 07 0000 000009 07 0000', [{ a: undefined }, { a: undefined }]],
  ] as const)('reads %s', ([hex, values]) => {
    expect(read(hex)).toEqual(values);
  });

  it.for([
    ['0a ffffffff 05', /cut short/],
    ['0c ffffffff', /cut short/],
    ['11 12', /AMF 3 has no type 18/],
    ['04', /no type 4/],
    ['05'.repeat(100_001), /limit of 100000 values/],
  ] as const)('refuses bad input (%#)', ([hex, message]) => {
    expect(() => read(hex)).toThrow(message);
  });

  it('takes __proto__ for a name like any other', () => {
    const [object] = read(`03 0009 ${Buffer.from('__proto__').toString('hex')} 03 0001 61 05 000009 000009`);
    expect([Object.keys(object), object.a]).toEqual([['__proto__'], undefined]);
  });
});
