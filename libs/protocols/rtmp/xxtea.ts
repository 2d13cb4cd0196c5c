const DELTA = 0x9e3779b9;
const KEY_BYTES = 16;

/**
 * Corrected Block TEA (Wheeler and Needham, 1998), as SecureToken's players undo it: the words are little-endian, and
 * the key is cut or filled with zeros to 16 bytes.
 * @param plain two words or more, and whole ones.
 */
export function encryptXxtea(plain: Buffer, key: Buffer): Buffer {
  const keyWords = Buffer.concat([key], KEY_BYTES);
  const block = Buffer.from(plain);
  const words = block.length / 4;
  let before = block.readInt32LE(block.length - 4);
  for (let round = 1; round <= 6 + Math.floor(52 / words); round++) {
    const sum = Math.imul(round, DELTA);
    for (let at = 0; at < words; at++) {
      const after = block.readInt32LE(((at + 1) % words) * 4);
      const shifted = ((before >>> 5) ^ (after << 2)) + ((after >>> 3) ^ (before << 4));
      const keyed = (sum ^ after) + (keyWords.readInt32LE(((at ^ (sum >>> 2)) & 3) * 4) ^ before);
      before = (block.readInt32LE(at * 4) + (shifted ^ keyed)) | 0;
      block.writeInt32LE(before, at * 4);
    }
  }
  return block;
}
