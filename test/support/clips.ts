import { createHash } from 'node:crypto';
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { type FlvTag, readFlvTags, writeFlvHeader, writeFlvTag } from '#libs/formats/flv/tag';
import { decode, type Decoded, ffmpeg, words } from './ffmpeg.js';
import { scratchPath } from './scratch.js';

export const [AUDIO, VIDEO, DATA] = [8, 9, 18];
export const H264 = words`-c:v libx264 -preset veryfast -pix_fmt yuv420p -g 50 -sc_threshold 0 -bf 2`;

export interface Clip {
  path: string;
  /** As ffmpeg decodes the file itself. */
  frames: Decoded;
  tags: FlvTag[];
}

interface Recipe {
  seconds?: number;
  size?: string;
  video?: string[];
  audio?: string[];
  extension?: string;
}

const made = new Map<string, Promise<Clip>>();

/** A test picture at 25 frames a second with a rising tone, so that no two frames are alike. */
export function clip({
  seconds = 6,
  size = '320x180',
  video = H264,
  audio = ['-c:a', 'aac'],
  extension = 'flv',
}: Recipe = {}) {
  const args = words`-f lavfi -i ${`testsrc2=s=${size}:r=25`} -f lavfi -i aevalsrc=0.5*sin(2*PI*t*(300+20*t)):s=44100
    -t ${seconds} ${video} ${audio}`;
  const key = `${args} ${extension}`;
  if (!made.has(key)) made.set(key, sharedClip(key, args, extension));
  return made.get(key)!;
}

/** Made once for all the files of a run. Each gets a copy. A script outside Vitest shares nothing. */
async function sharedClip(key: string, args: string[], extension: string): Promise<Clip> {
  const folder = process.env.TEST_CLIP_FOLDER;
  if (!folder) return convert(args, extension);
  const kept = join(folder, createHash('md5').update(key).digest('hex'));
  if (!existsSync(kept)) {
    const { path, frames } = await convert(args, extension);
    writeFileSync(`${kept}.${process.pid}`, serialize({ bytes: readFileSync(path), frames }));
    renameSync(`${kept}.${process.pid}`, kept);
  }
  const [{ bytes, frames }, path] = [deserialize(readFileSync(kept)), scratchPath(`clip.${extension}`)];
  writeFileSync(path, bytes);
  return clipAt(path, frames);
}

/** Both tracks are announced at the start, and one has its 4 s of frames only after `seconds`. */
export async function lateClip(late: 'audio' | 'video', seconds: number, channels = 1) {
  const [long, short] = await Promise.all([
    clip({ seconds: seconds + 4 }),
    clip({ seconds: 4, audio: words`-c:a aac -ac ${channels}` }),
  ]);
  const maps = late === 'audio' ? words`-map 0:v -map 1:a` : words`-map 1:v -map 0:a`;
  return convert(words`-i ${long.path} -itsoffset ${seconds} -i ${short.path} ${maps} -c copy`);
}

/** Whatever ffmpeg makes with these arguments. */
export async function convert(args: string[], extension = 'flv'): Promise<Clip> {
  const path = scratchPath(`clip.${extension}`);
  await ffmpeg([...args, path]).succeeded();
  return clipAt(path, await decode(path));
}

function clipAt(path: string, frames: Decoded): Clip {
  return { path, frames, tags: path.endsWith('.flv') ? tagsOf(readFileSync(path)) : [] };
}

export function tagsOf(file: Buffer) {
  return [...readFlvTags(file.subarray(13))];
}

export function saveTags(tags: FlvTag[]) {
  const path = scratchPath('tags.flv');
  const header = writeFlvHeader({ hasAudio: tags.some(isAudio), hasVideo: tags.some(isVideo) });
  writeFileSync(path, Buffer.concat([header, ...tags.flatMap((tag) => writeFlvTag({ ...tag, parts: [tag.body] }))]));
  return path;
}

export const isVideo = (tag: FlvTag) => tag.type === VIDEO;
export const isAudio = (tag: FlvTag) => tag.type === AUDIO;
/** These three are for H.264 and AAC. */
export const isHeader = (tag: FlvTag) => (isVideo(tag) || isAudio(tag)) && tag.body[1] === 0;
export const isPicture = (tag: FlvTag) => isVideo(tag) && tag.body[1] === 1;
export const isSound = (tag: FlvTag) => isAudio(tag) && tag.body[1] === 1;

export function shifted(tags: FlvTag[], byMs: number) {
  return tags.map((tag) => ({ ...tag, timestampMs: (tag.timestampMs + byMs) % 2 ** 32 }));
}
