import { execFile } from 'node:child_process';
import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { replaceFile } from '#libs/runtime/files';
import { errorCode } from '#libs/runtime/startup-error';
import { ContentFolder } from '../../content/content-folder.js';
import { posterPlace } from '../../recording/places.js';
import type { Outcome, Plan } from '../messages.js';
import { fileOf } from './work.js';

const TIMEOUT_MS = 60_000;
const MAX_WIDTH = 1280;

/** One picture of a recording as JPEG, by the system's ffmpeg. */
export async function makePoster({ subject, atSeconds }: Extract<Plan, { type: 'poster' }>): Promise<Outcome> {
  await fileOf(subject);
  const folder = new ContentFolder(subject.root);
  const input = [
    '-f',
    subject.format,
    '-protocol_whitelist',
    'file',
    '-i',
    `file:${await folder.placeOf(subject.path)}`,
  ];
  const output = ['-frames:v', '1', '-vf', `scale='min(${MAX_WIDTH},iw)':-2`, '-q:v', '4', '-f', 'mjpeg', 'pipe:1'];
  const grab = async (seconds: number): Promise<Buffer> => {
    const args = ['-nostdin', '-v', 'error', '-threads', '1', '-ss', seconds.toFixed(3), ...input, ...output];
    return (await promisify(execFile)('ffmpeg', args, { encoding: 'buffer', timeout: TIMEOUT_MS, maxBuffer: 2 ** 24 }))
      .stdout;
  };

  let picture: Buffer;
  try {
    picture = await grab(atSeconds);
    // The pictures may have ended before that.
    if (picture.length === 0) picture = await grab(0);
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return { skipped: 'ffmpeg is not installed on the node.' };
    // Its own words have the file's path on this machine.
    throw new Error('ffmpeg could not decode the recording', { cause: error });
  }
  if (picture.length === 0) return { skipped: 'ffmpeg found no picture in it.' };
  const place = posterPlace(folder, subject.revision);
  await mkdir(dirname(place), { recursive: true });
  await replaceFile(place, [picture]);
  return {};
}
