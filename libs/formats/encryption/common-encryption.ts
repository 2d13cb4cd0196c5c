import { createCipheriv, createHmac } from 'node:crypto';
import { uint16, uint32 } from '#libs/codecs/bytes';
import { splitByLengths } from '#libs/codecs/nal/nal-units';
import { SliceHeaders } from '#libs/codecs/nal/slice-headers';
import type { MediaTrack } from '#libs/media/track';
import { BLOCK_BYTES, type CbcKey, encryptBlocks } from './cbc.js';

/** For cbcs, `iv` is the constant one. */
export interface SampleKey extends CbcKey {
  readonly scheme: 'cenc' | 'cbcs';
  readonly keyId: Buffer;
}

export interface EncryptedSample {
  readonly payload: Buffer;
  /** ISO/IEC 23001-7, 7.1: its IV, unless that is constant, and for pictures its subsamples. */
  readonly auxiliary: Buffer;
}

/** 10.4.2: in pictures, cbcs encrypts one block in ten. */
export const PATTERN = { encrypted: 1, clear: 9 };
export const CENC_IV_BYTES = 8;
const MAX_CLEAR_BYTES = 0xffff;

interface Subsample {
  readonly clearBytes: number;
  readonly secret: Buffer;
}

/** The samples of one fragment. The same samples always give the same bytes, on any node. */
export function encryptSamples(
  track: MediaTrack,
  samples: readonly Buffer[],
  key: SampleKey,
  time: number,
): EncryptedSample[] {
  const headers = track.kind === 'video' ? new SliceHeaders(track) : undefined;
  const firstIv = key.scheme === 'cenc' ? firstIvOf(key, samples, time) : 0n;
  return samples.map((sample, index) => {
    const payload = Buffer.from(sample);
    const subsamples = headers && subsamplesOf(payload, headers, key.scheme === 'cenc');
    const secrets = subsamples?.map(({ secret }) => secret) ?? [payload];
    const layout = subsamples
      ? [
          uint16(subsamples.length),
          ...subsamples.flatMap(({ clearBytes, secret }) => [uint16(clearBytes), uint32(secret.length)]),
        ]
      : [];
    if (key.scheme === 'cbcs') {
      for (const secret of secrets) encryptBlocks(key, secret, headers ? PATTERN.encrypted + PATTERN.clear : 1);
      return { payload, auxiliary: Buffer.concat(layout) };
    }
    const counter = Buffer.alloc(BLOCK_BYTES);
    counter.writeBigUInt64BE(BigInt.asUintN(64, firstIv + BigInt(index)));
    const cipher = createCipheriv('aes-128-ctr', key.key, counter);
    for (const secret of secrets) cipher.update(secret).copy(secret);
    return { payload, auxiliary: Buffer.concat([counter.subarray(0, CENC_IV_BYTES), ...layout]) };
  });
}

/**
 * 9.2: counter mode is broken by one IV for two samples. Renditions, tracks and restarted streams share keys and
 * times, so the IV comes from the samples themselves.
 */
function firstIvOf({ key }: SampleKey, samples: readonly Buffer[], time: number): bigint {
  const hash = createHmac('sha256', key).update(String(time));
  for (const sample of samples) hash.update(uint32(sample.length)).update(sample);
  return hash.digest().readBigUInt64BE();
}

/** 9.5.2: only the data of slices is encrypted. @param isAligned whether that must be whole blocks, up to a unit's end. */
function subsamplesOf(payload: Buffer, headers: SliceHeaders, isAligned: boolean): Subsample[] {
  const subsamples: Subsample[] = [];
  let covered = 0;
  const add = (start: number, end: number): void => {
    for (; start - covered > MAX_CLEAR_BYTES; covered += MAX_CLEAR_BYTES) {
      subsamples.push({ clearBytes: MAX_CLEAR_BYTES, secret: payload.subarray(0, 0) });
    }
    subsamples.push({ clearBytes: start - covered, secret: payload.subarray(start, end) });
    covered = end;
  };
  for (const unit of splitByLengths(payload) ?? []) {
    const dataBytes = unit.length - headers.clearBytes(unit);
    const end = unit.byteOffset - payload.byteOffset + unit.length;
    if (dataBytes >= BLOCK_BYTES) add(end - dataBytes + (isAligned ? dataBytes % BLOCK_BYTES : 0), end);
  }
  if (covered < payload.length || subsamples.length === 0) add(payload.length, payload.length);
  return subsamples;
}
