// Indexes a file as a node does, and prints the bytes that the index then holds on to. Needs --expose-gc.
import { open } from 'node:fs/promises';
import { indexFile } from '#libs/formats/index-file';

const file = await open(process.argv[2] ?? '');
const source = {
  size: (await file.stat()).size,
  async read(offset: number, length: number): Promise<Buffer> {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, offset);
    return buffer.subarray(0, bytesRead);
  },
};

function heldBytes(): number {
  // A buffer's memory is given back one collection after the buffer.
  gc?.();
  gc?.();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

const before = heldBytes();
const index = await indexFile({ source, maxIndexBytes: 2 ** 28, maxNesting: 32, pause: () => Promise.resolve() });
console.log(heldBytes() - before, index.tracks.length);
await file.close();
