import { totalLength, uint32 } from '#libs/codecs/bytes';
import { withParameterSets } from '#libs/codecs/nal/parameter-sets';
import type { Frame } from '#libs/media/frame';
import { box, boxHeader, fullBox, uint64 } from '../mp4/box-writer.js';
import { KEY_FLAGS, NOT_KEY_FLAGS } from '../mp4/fragment-writer.js';

/** Ticks a second. It is the default, and some players know no other. */
export const SMOOTH_TIMESCALE = 10_000_000;

/** In ticks. A fragment starts when its first frame is shown. */
export interface FragmentTime {
  readonly start: number;
  readonly duration: number;
}

export interface FragmentPlace extends FragmentTime {
  readonly number: number;
  /** The fragments after it, from which a live player learns what to ask for. Undefined in a file. */
  readonly following?: readonly FragmentTime[];
}

const TFXD = Buffer.from('6d1d9b0542d544e680e2141daff757b2', 'hex');
const TFRF = Buffer.from('d4807ef2ca3946958e5426cb9e46a79f', 'hex');
const VERSION_1 = uint32(1 << 24);
const SAMPLE_FIELD_BYTES = 16;
const MAX_TICKS = 2 ** 31 - 1;

/**
 * A `moof` and its `mdat`, of one track. The manifest tells of a format only once, so every key frame
 * carries its parameter sets.
 */
export function smoothFragmentParts(frames: readonly Frame[], place: FragmentPlace): Buffer[] {
  const payloads = frames.map(withParameterSets);
  const fields = sampleFields(frames, payloads, place.duration);
  const offsetAndAllFields = 0xf01;
  const moof = (dataOffset: number): Buffer =>
    box(
      'moof',
      fullBox('mfhd', {}, uint32(place.number)),
      box(
        'traf',
        fullBox('tfhd', {}, uint32(1)),
        fullBox('trun', { version: 1, flags: offsetAndAllFields }, uint32(frames.length), uint32(dataOffset), fields),
        tfxd(place),
        ...(place.following ? [tfrf(place.following)] : []),
      ),
    );
  const mdatHeader = boxHeader('mdat', totalLength(payloads));
  return [moof(moof(0).length + mdatHeader.length), mdatHeader, ...payloads];
}

/** The answer to a FragmentInfo request: the `moof` alone. */
export function fragmentInfoOf(fragment: Buffer): Buffer {
  return fragment.subarray(0, fragment.readUInt32BE());
}

function tfxd({ start, duration }: FragmentTime): Buffer {
  return box('uuid', TFXD, VERSION_1, uint64(start), uint64(duration));
}

function tfrf(following: readonly FragmentTime[]): Buffer {
  const entries = following.flatMap(({ start, duration }) => [uint64(start), uint64(duration)]);
  return box('uuid', TFRF, VERSION_1, Buffer.from([following.length]), ...entries);
}

/**
 * A player decodes the first frame at the fragment's time, and there is no edit list. So composition offsets are
 * signed, and counted from the first frame's, which keeps pictures with their sound where there are B-frames.
 */
function sampleFields(frames: readonly Frame[], payloads: readonly Buffer[], duration: number): Buffer {
  const fields = Buffer.alloc(frames.length * SAMPLE_FIELD_BYTES);
  const [first] = frames;
  if (!first) return fields;
  const ticks = ({ track }: Frame, time: number): number => Math.round((time / track.timescale) * SMOOTH_TIMESCALE);
  const shownFrom = first.isKeyFrame
    ? ticks(first, first.pts)
    : frames.reduce((least, frame) => Math.min(least, ticks(frame, frame.pts)), Infinity);
  const decodedAt = (frame: Frame): number => ticks(frame, frame.dts) - ticks(first, first.dts);
  for (const [index, frame] of frames.entries()) {
    const [next, at] = [frames[index + 1], index * SAMPLE_FIELD_BYTES];
    const length = (next ? decodedAt(next) : duration) - decodedAt(frame);
    const offset = ticks(frame, frame.pts) - shownFrom - decodedAt(frame);
    fields.writeUInt32BE(Math.min(Math.max(length, 1), MAX_TICKS), at);
    fields.writeUInt32BE(payloads[index]?.length ?? 0, at + 4);
    fields.writeUInt32BE(frame.isKeyFrame ? KEY_FLAGS : NOT_KEY_FLAGS, at + 8);
    fields.writeInt32BE(Math.min(Math.max(offset, -MAX_TICKS), MAX_TICKS), at + 12);
  }
  return fields;
}
