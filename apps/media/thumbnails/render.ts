import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { ThumbnailRequest } from '#libs/contract/transcoder';
import { MatroskaWriter } from '#libs/formats/matroska/live-writer';
import type { Frame } from '#libs/media/frame';
import type { VideoTrack } from '#libs/media/track';
import { errorCode } from '#libs/runtime/startup-error';
import { reasonOf, Refusal } from '../gate/refusal.js';
import { BOUNDED, endingOf, followComplaints, lowerPriority, QUIET } from '../transcoder/ffmpeg.js';
import { NO_FFMPEG } from '../transcoder/probe.js';

/** A picture crosses the node link, and maybe Redis, in one message. */
const MAX_PICTURE_MB = 5;
const ENCODINGS = {
  jpeg: ['-c:v', 'mjpeg', '-pix_fmt', 'yuvj420p', '-q:v', '3'],
  png: ['-c:v', 'png'],
};

export interface Order {
  readonly track: VideoTrack;
  /** From a key frame on. */
  readonly frames: readonly Frame[];
  readonly filters: readonly string[];
  readonly format: ThumbnailRequest['format'];
}

/** The first picture of some frames as an image file. `signal` ends the work when its time is up. */
export async function render(order: Order, signal: AbortSignal): Promise<Buffer> {
  const child = spawn('ffmpeg', argumentsOf(order), { signal, killSignal: 'SIGKILL' });
  const closed = once(child, 'close') as Promise<[number | null, string | null]>;
  const parts: Buffer[] = [];
  let bytes = 0;
  const isTooLarge = (): boolean => bytes > MAX_PICTURE_MB * 1e6;
  const complaints = followComplaints(child);
  // A process that could not be started has no pipes.
  if (child.pid !== undefined) {
    lowerPriority(child);
    child.stdout.on('data', (part: Buffer) => {
      bytes += part.length;
      if (isTooLarge()) child.kill('SIGKILL');
      else parts.push(part);
    });
    const writer = new MatroskaWriter([order.track]);
    // It may have its picture, or have failed, before it has read all.
    child.stdin.on('error', () => undefined);
    child.stdin.end(Buffer.concat([writer.header(), ...order.frames.flatMap((frame) => writer.frame(frame))]));
  }

  const [code, ending] = await closed.catch((error: unknown) => {
    if (signal.aborted) throw error;
    throw new Refusal(
      'unavailable',
      errorCode(error) === 'ENOENT' ? NO_FFMPEG : reasonOf(error, 'Cannot start ffmpeg'),
    );
  });
  if (isTooLarge()) {
    throw new Refusal(
      'tooLarge',
      `The picture is past the limit of ${MAX_PICTURE_MB} MB. Ask for a smaller size, or for JPEG.`,
    );
  }
  if (code === 0 && bytes > 0) return Buffer.concat(parts);
  const cause = code === 0 ? 'ffmpeg found no picture in it.' : endingOf(code, ending, complaints());
  throw new Refusal('unplayable', `The latest key frame cannot be decoded. ${cause}`);
}

function argumentsOf({ filters, format }: Order): string[] {
  // JPEG has one colour matrix. By way of RGB, a source with another keeps its colours.
  const colors = ['format=rgb24', ...(format === 'jpeg' ? ['scale=out_color_matrix=bt601'] : [])];
  const graph = ['yadif=deint=interlaced', ...filters, ...colors].join();
  return [
    ...QUIET,
    ...['-threads', '1', '-filter_threads', '1', ...BOUNDED],
    ...['-probesize', '32', '-analyzeduration', '0', '-f', 'matroska', '-i', 'pipe:0'],
    ...['-frames:v', '1', '-vf', graph, ...ENCODINGS[format], '-threads', '1', '-f', 'image2pipe', 'pipe:1'],
  ];
}
