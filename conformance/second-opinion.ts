import { FilePathSource, Input, MP4, QTFF } from 'mediabunny';
import type { Reading } from './reading.js';

/**
 * ffmpeg shows the pictures of a fragmented MP4 file late by its largest negative composition offset, even in files that
 * it wrote itself; and where an edit starts between two pictures, it moves them up to its start. ISO/IEC 14496-12 (8.8.8
 * and 8.6.6) does neither. So where times differ, Mediabunny has the last word. Returns the reading with its pictures
 * moved to where that has them.
 */
export async function withSecondOpinion(
  path: string,
  reading: Reading,
): Promise<{ reading: Reading; lateMs: number } | undefined> {
  const { video } = reading;
  const input = new Input({ source: new FilePathSource(path), formats: [MP4, QTFF] });
  try {
    const [pictures] = await input.getVideoTracks();
    if (!video?.packets[0] || !pictures) return undefined;
    const lateMs = video.packets[0].timeMs - 1000 * (await pictures.getFirstTimestamp());
    const frames = video.frames.map((frame) => ({ ...frame, timeMs: frame.timeMs - lateMs }));
    return { reading: { ...reading, video: { ...video, frames } }, lateMs };
  } catch {
    return undefined;
  } finally {
    input.dispose();
  }
}
