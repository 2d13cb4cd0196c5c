import { open, rm } from 'node:fs/promises';
import { withParameterSets } from '#libs/codecs/nal/parameter-sets';
import type { RecordingFormat } from '#libs/contract/recording';
import { writeFlvFile } from '#libs/formats/flv/file-writer';
import { writeMp4File } from '#libs/formats/mp4/file-writer';
import { type Frame, payloadBytes } from '#libs/media/frame';
import { type Footage, joinFootage } from '#libs/media/stored/footage';
import { shownSpanOf } from '#libs/media/stored/media-index';
import type { Metadata } from '#libs/media/track';
import type { Film } from '../messages.js';
import { indexOf, type Work } from './work.js';

export interface Draft {
  readonly path: string;
  readonly format: RecordingFormat;
  readonly footage: readonly Footage[];
  readonly metadata: Metadata;
  /** About what the footage comes to, for the progress. */
  readonly bytes: number;
  readonly modifiedAtMs: number;
}

/** Writes a seekable file, syncs it, and reads its index back to see that it has every frame. */
export async function writeDraft(
  { path, format, footage, metadata, bytes, modifiedAtMs }: Draft,
  work: Work,
): Promise<Film> {
  let [readBytes, frameCount] = [0, 0];
  async function* slices(): AsyncGenerator<Frame[]> {
    frameCount = 0;
    const complete = parameterKeeper();
    for await (const frames of joinFootage(footage)) {
      frameCount += frames.filter(({ track }) => track.kind !== 'data').length;
      readBytes += payloadBytes(frames);
      work.onProgress(readBytes / (2 * bytes));
      yield frames.map(complete);
    }
  }

  // A new file, which no process from before a crash can still be writing to.
  await rm(path, { force: true });
  const file = await open(path, 'wx+');
  try {
    for await (const part of format === 'mp4' ? writeMp4File(slices) : writeFlvFile(slices, metadata))
      await file.writeFile(part);
    await file.utimes(new Date(modifiedAtMs), new Date(modifiedAtMs));
    await file.sync();

    const read = async (offset: number, length: number): Promise<Buffer> => {
      const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, offset);
      return buffer.subarray(0, bytesRead);
    };
    const tracks = (await indexOf({ size: (await file.stat()).size, read }, work)).tracks.filter(
      ({ kind }) => kind !== 'data',
    );
    const found = tracks.reduce((total, { samples }) => total + samples.length, 0);
    if (found !== frameCount) throw new Error(`the new file has ${found} of ${frameCount} frames`);
    return { durationMs: Math.round(shownSpanOf(tracks).endMs), hasVideo: tracks.some(({ kind }) => kind === 'video') };
  } finally {
    await file.close();
  }
}

/** Once the pictures' parameters have changed, key frames carry their own: many players read only a file's first. */
function parameterKeeper(): (frame: Frame) => Frame {
  let first: Buffer | undefined;
  let hasChanged = false;
  return (frame) => {
    if (frame.track.kind !== 'video' || !frame.isKeyFrame) return frame;
    hasChanged ||= !(first ??= frame.track.config).equals(frame.track.config);
    return hasChanged ? { ...frame, payload: withParameterSets(frame) } : frame;
  };
}
