import { type Clip, clip, H264 } from './clips.js';
import { decode, type Decoded, ffmpeg, words } from './ffmpeg.js';
import type { RelayHandle } from './relay-handle.js';
import type { Stage } from './stage.js';

/** Small, so that many can run at once, with a key frame each second. */
export const SMALL = { size: '128x72', video: [...H264, '-g', '25'], audio: words`-c:a aac -aac_pns 0 -b:a 32k` };
export const OVER_TCP = words`-rtsp_transport tcp`;

/** Outlasts any test. Its AAC has no noise that a decoder makes up, and so decodes alike from wherever it is joined. */
export function longClip(recipe = {}) {
  return clip({ ...SMALL, seconds: 100, extension: 'mp4', ...recipe });
}

/** ffmpeg as an encoder, in real time. */
export function sendLive({ path }: Clip, output: string[]) {
  return ffmpeg(words`-re -i ${path} ${output}`);
}

/** Three seconds of a live stream, as ffmpeg decodes them. */
export function sample(input: string, options: string[] = []) {
  return decode(input, [...options, ...words`-analyzeduration 1500k -t 3`]);
}

/** Where a run of frames starts in its source, if it is one with none lost, doubled or damaged. */
export function placeOfRun(run: string[], source: string[]) {
  return source.findIndex((_, start) => run.every((hash, at) => hash === source[start + at]));
}

/** A decoder needs a few frames of sound to settle, and `-t` trims the last. */
export function runOf(source: Partial<Decoded>, seen: Decoded) {
  const verdict = (kind: 'video' | 'audio', run: string[]) =>
    run.length === 0
      ? 'none'
      : run.length < 15
        ? `only ${run.length}`
        : placeOfRun(run, source[kind] ?? []) < 0
          ? 'broken'
          : 'whole';
  return {
    video: verdict('video', seen.video),
    audio: verdict('audio', seen.audio.slice(4, -1)),
    complaints: seen.complaints,
  };
}

/** What `runOf` gives when all is well. */
export function wholeRun({ video = [], audio = [] }: Partial<Decoded>) {
  return { video: video.length > 0 ? 'whole' : 'none', audio: audio.length > 0 ? 'whole' : 'none', complaints: '' };
}

/** Gives a source what it is to pull, and returns all that viewers decode. */
export function watchSource(
  stage: Stage,
  input: object,
  feed: (source: RelayHandle) => Promise<unknown>,
  protocols = ['rtmp'],
) {
  return stage.watch(async () => {
    const source = await stage.relay('sources', input);
    await feed(source);
    await source.delete();
  }, protocols);
}
