import { sha256 } from '#libs/runtime/secrets';

/** Raise it when a release packs the same media into other bytes, so that no cache mixes the two. */
const PACKAGING_REVISION = 1;

/** A short name for whatever decides a segment's bytes. */
export function editionOf(...facts: unknown[]): string {
  return sha256(JSON.stringify([PACKAGING_REVISION, ...facts])).slice(0, 12);
}
