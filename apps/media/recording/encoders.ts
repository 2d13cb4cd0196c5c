import type { RecordingFormat } from '#libs/contract/recording';
import { FlvFileWriter } from '#libs/formats/flv/file-writer';
import { fragmentParts } from '#libs/formats/mp4/fragment-writer';
import { writeInitSegment } from '#libs/formats/mp4/movie-writer';
import { decodeTimeMs, type Frame } from '#libs/media/frame';
import type { StreamDescription } from '#libs/media/track';
import { captionBoxes } from '../captions/recorded.js';

/** Stands in for the length of a fragment's last picture until two have been seen. */
const USUAL_STEP_MS = 40;

/** Writes a file that is whole after each call. Frames' times count from the file's start. */
export interface Encoder {
  opening(): Buffer[];
  write(frames: readonly Frame[]): Buffer[];
}

export function encoderFor(format: RecordingFormat, description: StreamDescription): Encoder {
  if (format === 'flv') {
    const writer = new FlvFileWriter(description);
    return { opening: () => writer.opening(), write: (frames) => frames.flatMap((frame) => writer.write(frame)) };
  }
  const tracks = [description.video, description.audio].filter((track) => track !== undefined);
  let [number, lastPictureMs, stepMs] = [0, NaN, USUAL_STEP_MS];
  return {
    opening: () => [writeInitSegment(tracks.map((track) => ({ track })))],
    write(frames): Buffer[] {
      for (const frame of frames.filter(({ track }) => track.kind === 'video').slice(-2)) {
        [stepMs, lastPictureMs] = [decodeTimeMs(frame) - lastPictureMs || stepMs, decodeTimeMs(frame)];
      }
      const timing = { number: ++number, originMs: 0, startMs: 0, endMs: (lastPictureMs || 0) + stepMs };
      const fragment = fragmentParts(
        tracks.map((track) => ({ track, frames })),
        timing,
      );
      return [...captionBoxes(frames), ...fragment];
    },
  };
}
