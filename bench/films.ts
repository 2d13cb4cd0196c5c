import { execFileSync } from 'node:child_process';
import { openSync, closeSync, readSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { CLIP_MS, clipPath } from './clip.js';

export interface Film {
  readonly name: string;
  readonly path: string;
  /** Of its moov box. */
  readonly indexBytes: number;
}

const ffmpeg = (...args: string[]): void => void execFileSync('ffmpeg', ['-v', 'error', ...args]);

/** The clip over and over, with the index at the end. */
function repeat(name: string, source: string, hours: number, path: string): Film {
  ffmpeg('-stream_loop', String((hours * 3_600_000) / CLIP_MS - 1), '-i', source, '-c', 'copy', path);
  const [descriptor, header, { size }] = [openSync(path, 'r'), Buffer.alloc(16), statSync(path)];
  let offset = 0;
  while (readSync(descriptor, header, 0, 16, offset) && header.toString('latin1', 4, 8) !== 'moov') {
    offset += header.readUInt32BE() === 1 ? Number(header.readBigUInt64BE(8)) : header.readUInt32BE();
  }
  closeSync(descriptor);
  return { name, path, indexBytes: size - offset };
}

/** A real two-hour film. For the longer one, frames are small, as only their number matters to an index. */
export function makeFilms(folder: string): Record<'film' | 'short' | 'long', Film> {
  const small = makeSmallClip(join(folder, 'small.mp4'));
  return {
    film: repeat('2 hours, 2.5 Mbit/s', clipPath(), 2, join(folder, 'film.mp4')),
    short: repeat('2 hours, small frames', small, 2, join(folder, 'short.mp4')),
    long: repeat('20 hours, small frames', small, 20, join(folder, 'long.mp4')),
  };
}

/** Takes a file out of the kernel's page cache. */
export function chill(path: string): void {
  execFileSync('dd', [`of=${path}`, 'oflag=nocache', 'conv=notrunc,fdatasync', 'count=0', 'status=none']);
}

/** The clip with as many frames, but small ones. */
export function makeSmallClip(path: string): string {
  ffmpeg('-i', clipPath(), ...'-s 64x36 -g 60 -sc_threshold 0 -b:v 20k -ac 1 -b:a 12k'.split(' '), path);
  return path;
}
