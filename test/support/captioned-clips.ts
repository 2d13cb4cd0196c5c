import { writeFileSync } from 'node:fs';
import { withCcPairs } from '#libs/codecs/cea608/cc-data';
import { scheduleCaptions } from '#libs/codecs/cea608/encoder';
import { writeAmf } from '#libs/formats/amf0/writer';
import { cueText } from '#libs/media/cue';
import { clip, DATA, isPicture } from './clips.js';
import { ffmpeg, words } from './ffmpeg.js';
import { scratchPath } from './scratch.js';

/** When it starts and ends in seconds, and its plain text. */
export type Line = [number, number, string];

const FRAME_MS = 40;

export function srtOf(lines: Line[]) {
  const time = (seconds: number) => new Date(seconds * 1000).toISOString().slice(11, 23).replace('.', ',');
  return lines.map(([start, end, text], at) => `${at + 1}\n${time(start)} --> ${time(end)}\n${text}\n\n`).join('');
}

export function saveSrt(lines: Line[]) {
  const path = scratchPath('lines.srt');
  writeFileSync(path, srtOf(lines));
  return path;
}

/** Six seconds of FLV tags with B-frames, whose pictures carry these lines as CEA-608. */
export async function tagsWithCea608(lines: Line[]) {
  const { tags } = await clip({ size: '160x90' });
  const cues = lines.map(([start, end, text]) => ({ startMs: start * 1000, endMs: end * 1000, text: cueText(text) }));
  const pairs = scheduleCaptions(cues);
  return tags.map((tag) => {
    if (!isPicture(tag)) return tag;
    const shownMs = tag.timestampMs + tag.body.readIntBE(2, 3) - 2 * FRAME_MS;
    const due = pairs.filter(({ timeMs }) => timeMs >= shownMs && timeMs < shownMs + FRAME_MS);
    const frame = { track: { kind: 'video', codec: 'h264' }, payload: tag.body.subarray(5) };
    const payload = withCcPairs(frame, due.length > 0 ? due : [{ field: 1, bytes: 0x8080 }]);
    return { ...tag, body: Buffer.concat([tag.body.subarray(0, 5), payload]) };
  });
}

export function textDataTag(timestampMs: number, text: string, language = 'eng') {
  return { type: DATA, timestampMs, body: writeAmf('onTextData', { text, language, trackid: 0 }) };
}

/** The texts that ffmpeg finds in the CEA-608 of a file's video. */
export async function cea608TextsIn(path: string) {
  const output = await ffmpeg(
    words`-f lavfi -i ${`movie=${path}[out0+subcc]`} -map 0:s -c:s text -f srt -`,
  ).succeeded();
  return [...output.replaceAll('\r', '').matchAll(/ --> .*\n([^]*?)\n\n/g)].map(([, text]) => text);
}
