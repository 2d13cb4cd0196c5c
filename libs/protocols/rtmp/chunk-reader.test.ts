import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { isInputError } from '#libs/media/errors';
import { Chunker } from '../../../test/support/chunker.js';
import { ChunkReader } from './chunk-reader.js';
import { writeChunks } from './chunk-writer.js';

function read(bytes: Buffer, pieceBytes = bytes.length, limits = { messageBytes: 2 ** 24, unfinishedBytes: 2 ** 25 }) {
  const reader = new ChunkReader(limits);
  const messages = [];
  for (let at = 0; at < bytes.length; at += pieceBytes) {
    reader.push(bytes.subarray(at, at + pieceBytes));
    for (let message; (message = reader.next());) messages.push(message);
  }
  return messages;
}

const message = (type: number, body: Buffer, timestampMs = 0) => ({ type, streamId: 1, timestampMs, body });
const anyMessages = fc.array(
  fc.record({
    type: fc.constantFrom(8, 9, 18),
    streamId: fc.constantFrom(1, 1, 1, 2),
    timestampMs: fc.constantFrom(0, 40, 80, 120, 0xfffffe, 0xffffff, 0x1000000, 0x2000000, 0x3000000, 0xfffffff0),
    body: fc.constantFrom(0, 1, 127, 128, 129, 300).map((length) => Buffer.alloc(length, 0x55)),
  }),
  { minLength: 1, maxLength: 20 },
);

describe('the chunk reader', () => {
  it('reads every header form, split anywhere', () => {
    const style = fc.record({
      usesDeltas: fc.boolean(),
      repeatsExtendedTimestamp: fc.boolean(),
      firstChunkStream: fc.constantFrom(2, 70, 400),
    });
    const property = fc.property(anyMessages, style, fc.integer({ min: 1, max: 400 }), (some, chosen, pieceBytes) => {
      const messages = [...some, message(20, Buffer.from('end'))];
      const chunker = Object.assign(new Chunker(), chosen);
      expect(read(Buffer.concat(messages.map((each) => chunker.write(each))), pieceBytes)).toEqual(messages);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  it('reads what the writer wrote, which matches an independent writer', () => {
    const property = fc.property(anyMessages, (messages) => {
      for (const { body, ...fields } of messages) {
        const bytes = Buffer.concat(writeChunks({ ...fields, parts: [body.subarray(0, 5), body.subarray(5)] }, 128));
        expect(read(bytes)).toEqual([{ ...fields, body }]);
        expect(bytes).toEqual(
          Object.assign(new Chunker(), { firstChunkStream: bytes[0] - fields.type }).write({ ...fields, body }),
        );
      }
    });
    fc.assert(property, { seed: 1 });
  });

  it('reads interleaved messages, and drops one that is aborted', () => {
    const chunker = new Chunker();
    const [video, audio, again] = [
      message(9, Buffer.alloc(300, 1)),
      message(8, Buffer.alloc(200, 2)),
      message(9, Buffer.alloc(5, 3)),
    ];
    const [videoChunks, audioChunks] = [chunker.chunks(video), chunker.chunks(audio)];
    const abort = chunker.write(message(2, Buffer.from([0, 0, 0, 11])));
    expect(
      read(Buffer.concat([videoChunks[0], audioChunks[0], videoChunks[1], audioChunks[1], videoChunks[2]])),
    ).toEqual([audio, video]);
    expect(read(Buffer.concat([videoChunks[0], abort, chunker.write(again)]))).toEqual([again]);
  });

  it('allocates as bytes arrive, not as lengths are announced', () => {
    const reader = new ChunkReader({ messageBytes: 2 ** 24, unfinishedBytes: 2 ** 25 });
    const before = process.memoryUsage().arrayBuffers;
    for (let id = 3; id < 60; id++) {
      reader.push(Buffer.concat([Buffer.from([id, 0, 0, 0, 0xff, 0xff, 0xff, 9, 1, 0, 0, 0]), Buffer.alloc(128)]));
      reader.next();
    }
    expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(2 ** 20);
  });

  it('caps the number of chunk streams', () => {
    const on = (count: number) =>
      Buffer.concat(
        Array.from({ length: count }, (_, id) =>
          Object.assign(new Chunker(), { firstChunkStream: id }).write(message(8, Buffer.alloc(1))),
        ),
      );
    expect(read(on(256))).toHaveLength(256);
    expect(() => read(on(257))).toThrow(/limit of 256/);
  });

  it('blames only the input, whatever it is given', () => {
    const property = fc.property(fc.uint8Array({ size: 'large' }), (bytes) => {
      try {
        read(Buffer.from(bytes), 7);
      } catch (error) {
        expect(error).toSatisfy(isInputError);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});
