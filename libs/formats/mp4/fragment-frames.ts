import type { Frame } from '#libs/media/frame';
import { readFrames } from '#libs/media/stored/read-frames';
import type { MediaTrack } from '#libs/media/track';
import { Box } from './box-reader.js';
import { FragmentReader } from './fragment-reader.js';
import { FoundSamples } from './sample-table-reader.js';

/**
 * The frames of a fragment that `writeFragment` made.
 * @param tracks in the init segment's order, each with its `mp4Timescale`.
 */
export function readFragment(bytes: Buffer, tracks: readonly MediaTrack[], originMs: number): Promise<Frame[]> {
  const found = tracks.map((track) => ({ track, samples: new FoundSamples(track.timescale) }));
  const byId = new Map(found.map(({ samples }, at) => [at + 1, samples]));
  new FragmentReader(new Box('moov', Buffer.alloc(0)), byId, bytes.length).read(new Box('', bytes).need('moof'), 0);
  const runs = found.map(({ track, samples: { columns } }) => {
    const whole = columns.toTable();
    const samples = whole.view(0, whole.length, -whole.toTicks(originMs));
    const { kind, codec } = track;
    const formats = [{ firstSample: 0, track }] as const;
    return { track: { kind, codec, number: 0, isEnabled: true, samples, formats }, from: 0, to: samples.length };
  });
  const read = (offset: number, length: number): Promise<Buffer> =>
    Promise.resolve(bytes.subarray(offset, offset + length));
  return readFrames({ size: bytes.length, read }, runs);
}
