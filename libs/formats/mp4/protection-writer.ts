import { totalLength, uint32 } from '#libs/codecs/bytes';
import type { MediaTrack } from '#libs/media/track';
import { CENC_IV_BYTES, PATTERN, type SampleKey } from '../encryption/common-encryption.js';
import { box, fourCc, fullBox, zeros } from './box-writer.js';

/** W3C's "cenc" initialization data format: the system that every browser knows. */
const COMMON_SYSTEM = Buffer.from('1077efecc0b24d02ace33c1e52e2fb4b', 'hex');
const MAX_AUXILIARY_BYTES = 255;

/** ISO/IEC 14496-12, 8.12: the entry takes another type, and says within what it was. */
export function protectedEntry(entry: Buffer, { kind }: MediaTrack, key: SampleKey): Buffer {
  const sinf = box(
    'sinf',
    box('frma', entry.subarray(4, 8)),
    fullBox('schm', {}, fourCc(key.scheme), uint32(0x1_0000)),
    box('schi', tenc(key, kind === 'video')),
  );
  return box(kind === 'video' ? 'encv' : 'enca', entry.subarray(8), sinf);
}

/** ISO/IEC 23001-7, 8.2. */
function tenc({ scheme, keyId, iv }: SampleKey, hasPattern: boolean): Buffer {
  const isProtected = 1;
  if (scheme === 'cenc') return fullBox('tenc', {}, Buffer.from([0, 0, isProtected, CENC_IV_BYTES]), keyId);
  const pattern = hasPattern ? (PATTERN.encrypted << 4) | PATTERN.clear : 0;
  return fullBox(
    'tenc',
    { version: 1 },
    Buffer.from([0, pattern, isProtected, 0]),
    keyId,
    Buffer.from([iv.length]),
    iv,
  );
}

/** 8.1. */
export function commonPssh(keyId: Buffer): Buffer {
  return fullBox('pssh', { version: 1 }, COMMON_SYSTEM, uint32(1), keyId, uint32(0));
}

/**
 * 7.2, and ISO/IEC 14496-12, 8.7.8 and 8.7.9. `senc` stands alone where the other two have nothing to point at, or
 * can't give the sizes.
 * @param offset where these boxes start, from the start of the `moof`.
 */
export function sampleEncryptionBoxes(
  auxiliaries: readonly Buffer[],
  hasSubsamples: boolean,
  offset: number,
): Buffer[] {
  const count = uint32(auxiliaries.length);
  const senc = fullBox('senc', { flags: hasSubsamples ? 2 : 0 }, count, Buffer.concat(auxiliaries));
  const sizes = auxiliaries.map(({ length }) => length);
  if (sizes.length === 0 || sizes.some((size) => size === 0 || size > MAX_AUXILIARY_BYTES)) return [senc];
  const saiz = fullBox('saiz', {}, zeros(1), count, Buffer.from(sizes));
  const saio = (at: number): Buffer => fullBox('saio', {}, uint32(1), uint32(at));
  return [saiz, saio(offset + saiz.length + saio(0).length + senc.length - totalLength(auxiliaries)), senc];
}
