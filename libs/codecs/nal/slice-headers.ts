import { isInputError } from '#libs/media/errors';
import type { VideoCodec, VideoTrack } from '#libs/media/track';
import { h264Slices } from '../h264/slice-syntax.js';
import { hevcSlices } from '../hevc/slice-syntax.js';
import { NAL_CODECS } from '../nal-codecs.js';
import type { NalCodec } from './nal-codec.js';
import { isSlice } from './nal-units.js';
import { RbspReader } from './rbsp-reader.js';
import type { SetsById, SliceSyntax } from './slice-syntax.js';

/**
 * What stays clear of a slice whose header can't be read. Fewer bytes risk hiding the end of a long header (many
 * weights or entry points) from the decoder; more give away more of the picture, and all of a slice that is shorter.
 */
export const GUESSED_HEADER_BYTES = 128;
/** No more of a parameter set is read than a configuration record could hold. */
const MAX_PARAMETER_SET_BYTES = 0xffff;

const SYNTAXES: Readonly<Partial<Record<VideoCodec, SliceSyntax>>> = { h264: h264Slices, hevc: hevcSlices };

const configuredSets = new WeakMap<VideoTrack, SetsById<unknown, unknown>>();

/** Finds where slice data starts, which is where Common Encryption (ISO/IEC 23001-7) may start. */
export class SliceHeaders {
  private readonly codec: NalCodec | undefined;
  private readonly syntax: SliceSyntax | undefined;
  private readonly sets: SetsById<unknown, unknown>;

  /** Starts with the parameter sets in `track.config`. Never throws. Only H.264 and HEVC tracks have slices. */
  constructor(track: VideoTrack) {
    this.codec = NAL_CODECS[track.codec];
    this.syntax = SYNTAXES[track.codec];
    const configured = configuredSets.get(track);
    this.sets = copyOf(configured);
    if (configured) return;
    for (const unit of attempt(() => this.codec?.readConfiguration(track.config).parameterSets) ?? []) this.learn(unit);
    configuredSets.set(track, copyOf(this.sets));
  }

  /**
   * How many of a NAL unit's bytes, as stored, must stay clear: a slice's NAL header and slice header, with a part byte
   * rounded up, and the whole of any other unit (H.264's SVC and MVC units among them). Give it every unit in order, as
   * it remembers parameter sets. Never throws.
   *
   * The answer is `GUESSED_HEADER_BYTES`, or the unit's length if that is less, for a slice that is damaged or whose
   * parameter sets are damaged or missing; for H.264's data partitions B and C; and for HEVC's reserved slice types,
   * higher layers and screen content profiles.
   */
  clearBytes(unit: Buffer): number {
    const { codec, syntax } = this;
    if (!codec || !syntax || !isSlice(codec, unit)) {
      this.learn(unit);
      return unit.length;
    }
    const measured = attempt(() => {
      const reader = new RbspReader(unit, 'slice header');
      syntax.skipHeader(reader, this.sets);
      return Math.ceil(reader.position / 8);
    });
    return measured ?? Math.min(unit.length, GUESSED_HEADER_BYTES);
  }

  private learn(unit: Buffer): void {
    const { syntax } = this;
    const role = this.codec?.roleOf(unit);
    if ((role !== 'sps' && role !== 'pps') || !syntax?.isBaseLayer(unit)) return;
    const start = unit.subarray(0, MAX_PARAMETER_SET_BYTES);
    attempt(() => {
      const id = role === 'sps' ? syntax.readSpsId(start) : syntax.readPpsId(start);
      // Should the rest be unreadable, a guess is safer than a measure by the set that this one replaces.
      this.sets[role].delete(id);
      this.sets[role].set(id, role === 'sps' ? syntax.readSps(start) : syntax.readPps(start));
    });
  }
}

function copyOf(sets: SetsById<unknown, unknown> | undefined): SetsById<unknown, unknown> {
  return { sps: new Map(sets?.sps), pps: new Map(sets?.pps) };
}

/** Undefined where the input is at fault. */
function attempt<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (isInputError(error)) return undefined;
    throw error;
  }
}
