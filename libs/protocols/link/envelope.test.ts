import fc from 'fast-check';
import { expect, it } from 'vitest';
import { EnvelopeReader, writeEnvelopeHead } from './envelope.js';

const write = (head: unknown, body: Buffer) => Buffer.concat([writeEnvelopeHead(head, body.length), body]);

it('reads back what was written, wherever the bytes are cut', () => {
  const envelope = fc.record(
    { head: fc.array(fc.string({ unit: 'grapheme' })), body: fc.uint8Array().map((bytes) => Buffer.from(bytes)) },
    { noNullPrototype: true },
  );
  fc.assert(
    fc.property(fc.array(envelope), fc.integer({ min: 1, max: 60 }), (envelopes, step) => {
      const bytes = Buffer.concat(envelopes.map(({ head, body }) => write(head, body)));
      const [reader, read] = [new EnvelopeReader(10_000), []];
      for (let at = 0; at < bytes.length; at += step) {
        reader.push(bytes.subarray(at, at + step));
        for (let next; (next = reader.next());) read.push(next);
      }
      expect(read).toEqual(envelopes);
    }),
  );
});

it.for([
  [writeEnvelopeHead({}, 99), /limit of 100 bytes/],
  [Buffer.from('00000001000000007b', 'hex'), /not valid JSON/],
] as const)('refuses a bad envelope (%#)', ([bytes, message]) => {
  const reader = new EnvelopeReader(100);
  reader.push(bytes);
  expect(() => reader.next()).toThrow(message);
});
