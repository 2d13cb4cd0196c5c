import { readFileSync, writeFileSync } from 'node:fs';
import { FlvDemuxer } from '#libs/formats/flv/demuxer';
import { MatroskaWriter } from '#libs/formats/matroska/live-writer';
import { TsDemuxer } from '#libs/formats/mpegts/demuxer';
import type { Frame } from '#libs/media/frame';
import type { MediaSink } from '#libs/media/source';
import type { MediaTrack } from '#libs/media/track';
import { tagsOf } from './clips.js';
import { decode } from './ffmpeg.js';
import { scratchPath } from './scratch.js';

/** A sink that keeps all it is given, with the sender's times. */
export function collector(shiftMs = 0) {
  const found = { tracks: [] as MediaTrack[], frames: [] as Frame[], skips: [] as string[] };
  const sink: MediaSink = {
    declareTrack: (track) => void found.tracks.push(track),
    setMetadata: () => undefined,
    skipped: (reason) => void found.skips.push(reason),
    writeFrame({ decodeTimeMs, compositionOffsetMs, ...frame }) {
      const ticks = (ms: number) => Math.round(((ms + shiftMs) * frame.track.timescale) / 1000);
      found.frames.push({ ...frame, dts: ticks(decodeTimeMs), pts: ticks(decodeTimeMs + compositionOffsetMs) });
    },
  };
  return { ...found, sink };
}

/** The tracks and frames of an FLV or MPEG-TS file. */
export function demuxed(path: string, shiftMs = 0) {
  const found = collector(shiftMs);
  if (path.endsWith('.flv')) {
    const demuxer = new FlvDemuxer(found.sink, 32);
    for (const tag of tagsOf(readFileSync(path))) demuxer.read(tag);
  } else {
    const demuxer = new TsDemuxer(found.sink);
    demuxer.push(readFileSync(path));
    demuxer.flush();
  }
  return found;
}

/** What ffmpeg decodes of them. */
export function decodeFrames({ tracks, frames }: { tracks: MediaTrack[]; frames: Frame[] }) {
  const [writer, path] = [new MatroskaWriter(tracks), scratchPath('frames.mkv')];
  writeFileSync(path, Buffer.concat([writer.header(), ...frames.flatMap((frame) => writer.frame(frame))]));
  return decode(path);
}
