import { allocateAnew, join, totalLength, uint32 } from '#libs/codecs/bytes';
import { withParameterSets } from '#libs/codecs/nal/parameter-sets';
import type { Frame } from '#libs/media/frame';
import type { MediaTrack } from '#libs/media/track';
import { encryptSamples, type SampleKey } from '../encryption/common-encryption.js';
import { box, boxHeader, fullBox, uint64 } from './box-writer.js';
import { mp4Timescale } from './movie-writer.js';
import { sampleEncryptionBoxes } from './protection-writer.js';

export interface FragmentTrack {
  /** As the init segment describes it. */
  readonly track: MediaTrack;
  readonly frames: readonly Frame[];
  readonly key?: SampleKey;
}

export interface FragmentTiming {
  /** Rises from each fragment to the next. */
  readonly number: number;
  /** Added to every time. A decode time can't be negative. */
  readonly originMs: number;
  /** On the frames' clock. The end stands in for the length of a last frame that doesn't know its own. */
  readonly startMs: number;
  readonly endMs: number;
}

interface Run {
  readonly baseDecodeTime: number;
  readonly fields: Buffer;
  readonly payloads: Buffer[];
  /** For an encrypted one: the boxes that say how, given where they will start. */
  readonly encryption?: (offset: number) => Buffer[];
}

/** ISO/IEC 14496-12, 8.8.3.1: depends on no other sample; or does, and is no sync sample. */
export const [KEY_FLAGS, NOT_KEY_FLAGS] = [0x0200_0000, 0x0101_0000];
const SAMPLE_FIELD_BYTES = 16;
const BOX_HEADER_BYTES = 8;

/** A `moof` and its `mdat`, with the tracks in the init segment's order. With one track it is a CMAF chunk. */
export function writeFragment(
  tracks: readonly FragmentTrack[],
  timing: FragmentTiming,
  allocate = allocateAnew,
): Buffer {
  return join(fragmentParts(tracks, timing), allocate);
}

/** The same, with the payloads not copied. */
export function fragmentParts(tracks: readonly FragmentTrack[], timing: FragmentTiming): Buffer[] {
  return partsOf(
    tracks.map((track) => encrypted(toRun(track, timing), track)),
    timing.number,
  );
}

/** For a track whose samples each stand alone, and are shown as they are decoded. */
export function writePlainFragment(
  samples: readonly { readonly duration: number; readonly payload: Buffer }[],
  baseDecodeTime: number,
  number: number,
): Buffer {
  const fields = Buffer.concat(
    samples.flatMap(({ duration, payload }) => [duration, payload.length, KEY_FLAGS, 0].map(uint32)),
  );
  return Buffer.concat(partsOf([{ baseDecodeTime, fields, payloads: samples.map(({ payload }) => payload) }], number));
}

function partsOf(runs: readonly Run[], number: number): Buffer[] {
  const mfhd = fullBox('mfhd', {}, uint32(number));
  const moof = (firstDataOffset: number): Buffer => {
    let [dataOffset, offset] = [firstDataOffset, BOX_HEADER_BYTES + mfhd.length];
    const trafs = runs.flatMap((run, at) => {
      if (run.payloads.length === 0 && runs.length > 1) return [];
      const written = traf(at + 1, run, dataOffset, offset);
      offset += written.length;
      dataOffset += totalLength(run.payloads);
      return written;
    });
    return box('moof', mfhd, ...trafs);
  };
  const payloads = runs.flatMap((run) => run.payloads);
  const mdatHeader = boxHeader('mdat', totalLength(payloads));
  return [moof(moof(0).length + mdatHeader.length), mdatHeader, ...payloads];
}

/** 8.8.6 to 8.8.8, and 8.8.12. Version 1 of `trun` has signed composition offsets. */
function traf(
  trackId: number,
  { baseDecodeTime, fields, payloads, encryption }: Run,
  dataOffset: number,
  offset: number,
): Buffer {
  const [baseIsMoof, offsetAndAllFields] = [0x2_0000, 0xf01];
  const boxes = [
    fullBox('tfhd', { flags: baseIsMoof }, uint32(trackId)),
    fullBox('tfdt', { version: 1 }, uint64(baseDecodeTime)),
    fullBox('trun', { version: 1, flags: offsetAndAllFields }, uint32(payloads.length), uint32(dataOffset), fields),
  ];
  return box('traf', ...boxes, ...(encryption?.(offset + BOX_HEADER_BYTES + totalLength(boxes)) ?? []));
}

function encrypted(run: Run, { track, key }: FragmentTrack): Run {
  if (!key) return run;
  const samples = encryptSamples(track, run.payloads, key, run.baseDecodeTime);
  const auxiliaries = samples.map(({ auxiliary }) => auxiliary);
  return {
    ...run,
    payloads: samples.map(({ payload }) => payload),
    encryption: (offset) => sampleEncryptionBoxes(auxiliaries, track.kind === 'video', offset),
  };
}

function toRun({ track, frames: all }: FragmentTrack, { originMs, startMs, endMs }: FragmentTiming): Run {
  const frames = all.filter((frame) => fits(frame, track));
  const timescale = mp4Timescale(track);
  const fromMs = (ms: number): number => Math.round(((originMs + ms) * timescale) / 1000);
  const ticks = (frame: Frame, time: number): number => fromMs((time * 1000) / frame.track.timescale);
  const fields = Buffer.allocUnsafe(frames.length * SAMPLE_FIELD_BYTES);
  const payloads = frames.map((frame, index) => {
    const [next, dts, payload] = [frames[index + 1], ticks(frame, frame.dts), payloadOf(frame, track)];
    const ownEnd = frame.duration > 0 ? ticks(frame, frame.dts + frame.duration) : fromMs(endMs);
    const duration = (next ? ticks(next, next.dts) : ownEnd) - dts;
    const at = index * SAMPLE_FIELD_BYTES;
    fields.writeUInt32BE(Math.min(Math.max(duration, 1), 2 ** 31 - 1), at);
    fields.writeUInt32BE(payload.length, at + 4);
    fields.writeUInt32BE(frame.isKeyFrame ? KEY_FLAGS : NOT_KEY_FLAGS, at + 8);
    fields.writeInt32BE(ticks(frame, frame.pts) - dts, at + 12);
    return payload;
  });
  return {
    baseDecodeTime: Math.max(0, frames[0] ? ticks(frames[0], frames[0].dts) : fromMs(startMs)),
    fields,
    payloads,
  };
}

/** Pictures can bring new parameters with them. Sound in another format would only upset the decoder. */
function fits({ track }: Frame, described: MediaTrack): boolean {
  if (track.kind === 'data' || track.codec !== described.codec) return false;
  return track.kind === 'video' || mp4Timescale(track) === mp4Timescale(described);
}

/** Once a track has changed since its init segment, its key frames carry their own parameter sets. */
function payloadOf(frame: Frame, described: MediaTrack): Buffer {
  return frame.track === described ? frame.payload : withParameterSets(frame);
}
