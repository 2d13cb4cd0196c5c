import { readFile, writeFile } from 'node:fs/promises';
import { FlvDemuxer } from '#libs/formats/flv/demuxer';
import { readFlvTags } from '#libs/formats/flv/tag';
import { writeTransportStream } from '#libs/formats/mpegts/muxer';
import type { Frame } from '#libs/media/frame';
import type { MediaTrack } from '#libs/media/track';
import { run } from './reading.js';

const FLV_HEADER_BYTES = 13;

/** ffmpeg reads HEVC from RTMP only since 6.1. So it saves the messages as they come, and gets their frames back as MPEG-TS. */
export async function saveAsTransportStream(url: string, options: string[], path: string): Promise<void> {
  await run('ffmpeg', [
    '-nostdin',
    '-y',
    ...options,
    '-f',
    'data',
    '-i',
    url,
    '-map',
    '0',
    '-c',
    'copy',
    '-f',
    'data',
    path,
  ]);
  const [tracks, frames] = [new Map<string, MediaTrack>(), new Array<Frame>()];
  const ignore = (): undefined => undefined;
  const demuxer = new FlvDemuxer(
    {
      declareTrack: (track): void => void tracks.set(track.kind, track),
      setMetadata: ignore,
      skipped: ignore,
      writeFrame({ decodeTimeMs, compositionOffsetMs, ...frame }): void {
        const ticks = (ms: number): number => Math.round((ms * frame.track.timescale) / 1000);
        frames.push({ ...frame, dts: ticks(decodeTimeMs), pts: ticks(decodeTimeMs + compositionOffsetMs) });
      },
    },
    32,
  );
  for (const tag of readFlvTags((await readFile(path)).subarray(FLV_HEADER_BYTES))) demuxer.read(tag);
  const place = { sequence: 0, tableVersion: 0, decodeLeadMs: 0, earlierDecodeLeadMs: 0 };
  await writeFile(path, writeTransportStream([...tracks.values()], frames, place));
}
