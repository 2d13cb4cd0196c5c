import { LimitExceeded, MalformedInput } from '#libs/media/errors';
import type { VideoTrack } from '#libs/media/track';
import { BitReader } from '../bit-reader.js';
import type { NalCodec, ParameterSets } from './nal-codec.js';
import {
  joinedLength,
  joinWithLengths,
  MAX_UNITS_PER_FRAME,
  splitByLengths,
  splitByStartCodes,
  trimZeros,
} from './nal-units.js';

/** The configuration records give a parameter set's length in 16 bits, and H.264's counts its SPSs in 5. */
const MAX_PARAMETER_SET_BYTES = 0xffff;
const MAX_PARAMETER_SETS = { vps: 16, sps: 31, pps: 255 };
/** Caps the SEI kept from messages with no picture, while it waits for one. */
const [MAX_HELD_BYTES, MAX_HELD_UNITS] = [64 * 1024, 64];

const NO_SETS: ParameterSets = { vps: [], sps: [], pps: [] };

export interface AccessUnit {
  /** NAL units behind four-byte lengths. */
  readonly payload: Buffer;
  readonly hasKeyPicture: boolean;
}

/** Brings H.264 or HEVC, however an encoder frames it, to the one form, and follows its parameter sets. */
export class NalReader {
  /** Replaced whenever the parameter sets change, in a header or within the stream. */
  track: VideoTrack | undefined;
  private sets = NO_SETS;
  private lengthSize = 4;
  private held: Buffer[] = [];

  constructor(readonly codec: NalCodec) {}

  /** Takes a decoder configuration record, or the bare parameter sets that some encoders send in its place. */
  configure(record: Buffer): void {
    const bare = splitByStartCodes(record);
    const { lengthSize, parameterSets } = bare
      ? { lengthSize: 4, parameterSets: bare }
      : this.codec.readConfiguration(record);
    this.lengthSize = lengthSize;
    this.learn(parameterSets);
  }

  /** Undefined when the payload holds no picture. */
  read(payload: Buffer, isMarkedKey: boolean): AccessUnit | undefined {
    // Lengths first: that of a unit of 256 to 511 bytes looks like a start code.
    const byLengths = splitByLengths(payload, this.lengthSize);
    const units = byLengths ?? splitByStartCodes(payload);
    if (!units) throw new MalformedInput('A video frame has neither NAL lengths that add up nor start codes.');

    const roles = units.map((unit) => this.codec.roleOf(unit));
    const hasKeyPicture = roles.includes('keyPicture');
    if (!hasKeyPicture && !roles.includes('picture')) {
      this.learn(units);
      this.hold(units.filter((_, index) => roles[index] === 'sei'));
      return undefined;
    }
    if (hasKeyPicture || isMarkedKey) this.learn(units);

    const held = this.held.splice(0).slice(0, MAX_UNITS_PER_FRAME - units.length);
    if (byLengths && this.lengthSize === 4 && held.length === 0) return { payload, hasKeyPicture };
    units.splice(roles[0] === 'delimiter' ? 1 : 0, 0, ...held);
    return { payload: joinWithLengths(units), hasKeyPicture };
  }

  private hold(sei: readonly Buffer[]): void {
    const { held } = this;
    if (held.length + sei.length > MAX_HELD_UNITS || joinedLength(held) + joinedLength(sei) > MAX_HELD_BYTES) return;
    held.push(...sei.map((unit) => Buffer.from(unit)));
  }

  private learn(units: readonly Buffer[]): void {
    const changed = (role: keyof ParameterSets): Buffer[] | undefined => {
      const found = units.filter((unit) => this.codec.roleOf(unit) === role).map(trimZeros);
      const isKnown = (unit: Buffer): boolean => this.sets[role].some((known) => known.equals(unit));
      return found.every(isKnown) ? undefined : found.map((unit) => Buffer.from(unit));
    };
    const [vps, sps, pps] = [changed('vps'), changed('sps'), changed('pps')];
    if (!vps && !sps && !pps) return;

    const sets = {
      vps: vps ?? this.sets.vps,
      sps: sps ?? this.sets.sps,
      pps: this.mergeById([...this.sets.pps, ...(pps ?? [])]),
    };
    for (const role of ['vps', 'sps', 'pps'] as const) {
      if (sets[role].length > MAX_PARAMETER_SETS[role] || joinedLength(sets[role]) > MAX_PARAMETER_SET_BYTES) {
        const limit = `${MAX_PARAMETER_SETS[role]} units or 64 KiB`;
        throw new LimitExceeded(`The video's ${role.toUpperCase()} units are past the limit of ${limit}.`);
      }
    }
    this.track = this.codec.describe(sets);
    this.sets = sets;
  }

  /** Of two PPSs with one id, the later stands. Both codecs open a PPS with its id. */
  private mergeById(units: Buffer[]): Buffer[] {
    const idOf = (unit: Buffer): number => new BitReader(unit.subarray(this.codec.headerBytes), 'PPS').unsignedGolomb();
    return [...new Map(units.map((unit) => [idOf(unit), unit])).values()];
  }
}
