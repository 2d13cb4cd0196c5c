import type { VideoTrack } from '#libs/media/track';

export type NalRole = 'picture' | 'keyPicture' | 'vps' | 'sps' | 'pps' | 'delimiter' | 'sei' | 'other';

export type ParameterSets = Readonly<Record<'vps' | 'sps' | 'pps', readonly Buffer[]>>;

export interface DecoderConfiguration {
  /** Bytes in the length before each NAL unit. */
  readonly lengthSize: number;
  readonly parameterSets: readonly Buffer[];
}

/** Where H.264 and HEVC differ. All else about them is written once, against this. */
export interface NalCodec {
  readonly headerBytes: number;
  /** An access unit delimiter that allows every slice type. */
  readonly delimiter: Buffer;
  roleOf(unit: Buffer): NalRole;
  /** Whether decoding can start with an access unit that has no key picture. */
  isRecoveryPoint(units: readonly Buffer[]): boolean;
  readConfiguration(record: Buffer): DecoderConfiguration;
  /** Undefined while a parameter set that a decoder needs is missing. */
  describe(sets: ParameterSets): VideoTrack | undefined;
}
