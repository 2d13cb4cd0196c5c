import { describe, expect, it } from 'vitest';
import { Chunker } from '../../../test/support/chunker.js';
import { ChunkReader } from './chunk-reader.js';

function read(bytes: Buffer) {
  const [reader, messages] = [new ChunkReader({ messageBytes: 2 ** 24, unfinishedBytes: 2 ** 25 }), []];
  reader.push(bytes);
  for (let message; (message = reader.next());) messages.push(message);
  return messages;
}

const message = (type: number, body: Buffer, timestampMs = 0) => ({ type, streamId: 1, timestampMs, body });

describe('the chunk reader', () => {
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

  it('leaves small frames in the read, but for one that a larger message would move over', () => {
    const chunker = new Chunker();
    const [video, audio] = [message(9, Buffer.alloc(9000, 1)), message(8, Buffer.alloc(20, 2))];
    const [first, ...rest] = chunker.chunks(video);
    const bytes = Buffer.concat([chunker.write(audio), first, chunker.write(audio), ...rest, chunker.write(audio)]);
    const messages = read(bytes);
    expect(messages).toEqual([audio, audio, video, audio]);
    expect(messages.map(({ body }) => body.buffer === bytes.buffer)).toEqual([true, false, true, true]);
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
});
