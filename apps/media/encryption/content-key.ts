import type { SampleKey } from '#libs/formats/encryption/common-encryption';

/** SAMPLE-AES in MPEG-TS takes the key of `cbcs`, which is the same method in another container. */
export type Scheme = 'aes-128' | 'cenc' | 'cbcs';

/** What a DRM system wants players told. All of it has been checked, and can be written as it is. */
export interface DrmSignal {
  readonly systemId: string;
  readonly pssh: Buffer | undefined;
  readonly dashXml: string;
  readonly mediaTags: readonly string[];
  readonly masterTags: readonly string[];
}

/** As a source gives it. */
export interface GivenKey {
  readonly key: Buffer;
  readonly keyId?: Buffer;
  readonly iv?: Buffer;
  /** With either of these, players get the key from elsewhere, and never from us. */
  readonly url?: string;
  readonly drm?: readonly DrmSignal[];
}

export interface ContentKey extends GivenKey {
  readonly scheme: Scheme;
  readonly keyId: Buffer;
  readonly iv: Buffer;
  /** Names it without giving it away. */
  readonly fingerprint: string;
}

/** How one rendition is encrypted. */
export interface Protection {
  /** That of period 0, which says for all periods where players get their keys, and gives the IV. */
  readonly key: ContentKey;
  /** 0 where the key never changes. */
  readonly rotationSegments: number;
  readonly fitsTs: boolean;
  keyOf(period: number): Promise<ContentKey>;
}

export function periodOf({ rotationSegments }: Protection, sequence: number): number {
  return rotationSegments === 0 ? 0 : Math.floor(sequence / rotationSegments);
}

export function isOurs({ url, drm }: ContentKey): boolean {
  return url === undefined && drm === undefined;
}

/** Undefined where it is the whole segment that is encrypted, or nothing. */
export function sampleKeyOf(key: ContentKey | undefined): SampleKey | undefined {
  return key && key.scheme !== 'aes-128' ? { ...key, scheme: key.scheme } : undefined;
}
