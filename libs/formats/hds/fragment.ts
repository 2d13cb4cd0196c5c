import { totalLength } from '#libs/codecs/bytes';
import { decodeTimeMs, type Frame } from '#libs/media/frame';
import type { MediaTrack, StreamDescription } from '#libs/media/track';
import { frameTag, headerTags } from '../flv/muxer.js';
import { type OutgoingTag, writeFlvTag } from '../flv/tag.js';
import { boxHeader } from '../mp4/box-writer.js';

export function fitsHds({ codec }: { codec: string }): boolean {
  return codec === 'h264' || codec === 'aac' || codec === 'mp3';
}

/**
 * An `mdat` of FLV tags, which is all that players read of a fragment. A player may start or change renditions at any
 * fragment, so each has the codecs' headers before its frames.
 * @param shiftMs added to every time.
 */
export function hdsFragmentParts(frames: readonly Frame[], shiftMs: number): Buffer[] {
  const tags: OutgoingTag[] = [];
  let known: StreamDescription = { metadata: {} };
  const describe = (track: MediaTrack, timestampMs: number): void => {
    const next = { ...known, [track.kind]: track };
    tags.push(...headerTags(next, known, timestampMs));
    known = next;
  };
  const timeOf = (frame: Frame): number => Math.max(0, Math.round(decodeTimeMs(frame) + shiftMs));

  const fitting = frames.filter(({ track }) => fitsHds(track));
  const firsts = ['video', 'audio'].flatMap((kind) => fitting.find(({ track }) => track.kind === kind) ?? []);
  for (const { track } of firsts) describe(track as MediaTrack, Math.min(...firsts.map(timeOf)));
  for (const frame of fitting) {
    const track = frame.track as MediaTrack;
    if (track !== known[track.kind]) describe(track, timeOf(frame));
    tags.push({ ...frameTag(frame), timestampMs: timeOf(frame) });
  }
  const parts = tags.flatMap(writeFlvTag);
  return [boxHeader('mdat', totalLength(parts)), ...parts];
}
