import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { dirname, resolve } from 'node:path';

export const CLIP_MS = 10_000;

/** 720p at 30 frames a second with stereo sound, 2.5 Mbit/s in all, and a key frame every 2 s. Made once. */
export function clipPath(): string {
  const path = resolve('node_modules/.cache/millrace/bench-720p.flv');
  if (existsSync(path)) return path;
  mkdirSync(dirname(path), { recursive: true });
  const inputs = ['testsrc2=size=1280x720:rate=30', 'sine=sample_rate=48000'].flatMap((source) => [
    '-f',
    'lavfi',
    '-i',
    source,
  ]);
  const video = '-pix_fmt yuv420p -c:v libx264 -preset ultrafast -g 60 -b:v 2400k -maxrate 2400k -bufsize 1200k';
  const output = `${video} -c:a aac -ac 2 -b:a 128k -t ${CLIP_MS / 1000} -f flv -y`.split(' ');
  execFileSync('ffmpeg', ['-v', 'error', ...inputs, ...output, `${path}.part`]);
  renameSync(`${path}.part`, path);
  return path;
}
