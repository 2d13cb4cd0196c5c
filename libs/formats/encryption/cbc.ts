import { createCipheriv } from 'node:crypto';

export const BLOCK_BYTES = 16;

/** Each is 16 bytes. */
export interface CbcKey {
  readonly key: Buffer;
  readonly iv: Buffer;
}

/** Encrypts in place the first block of every `stride`, as one chain. What is left of a last block stays clear. */
export function encryptBlocks({ key, iv }: CbcKey, bytes: Buffer, stride = 1): void {
  const step = stride * BLOCK_BYTES;
  const count = Math.floor((bytes.length - BLOCK_BYTES) / step) + 1;
  if (count <= 0) return;
  const cipher = createCipheriv('aes-128-cbc', key, iv).setAutoPadding(false);
  if (stride === 1) return void cipher.update(bytes.subarray(0, count * BLOCK_BYTES)).copy(bytes);
  const chain = Buffer.allocUnsafe(count * BLOCK_BYTES);
  for (let block = 0; block < count; block++)
    bytes.copy(chain, block * BLOCK_BYTES, block * step, block * step + BLOCK_BYTES);
  const encrypted = cipher.update(chain);
  for (let block = 0; block < count; block++)
    encrypted.copy(bytes, block * step, block * BLOCK_BYTES, (block + 1) * BLOCK_BYTES);
}

/** RFC 8216, 4.3.2.4: AES-128 over a whole segment, which may come in pieces. Only the last is padded. */
export function segmentEncrypter({ key, iv }: CbcKey): (piece: Buffer, isLast: boolean) => Buffer {
  const cipher = createCipheriv('aes-128-cbc', key, iv);
  return (piece, isLast) => (isLast ? Buffer.concat([cipher.update(piece), cipher.final()]) : cipher.update(piece));
}
