import { type TimedPair, withCcPairs } from '#libs/codecs/cea608/cc-data';
import { scheduleCaptions } from '#libs/codecs/cea608/encoder';
import { writeAmf } from '#libs/formats/amf0/writer';
import type { FlvTag } from '#libs/formats/flv/tag';
import { clip, convert, DATA, H264, isPicture, saveTags } from './clips.js';
import { ffmpeg, words } from './ffmpeg.js';
import { fetchPlaylist } from './playlist.js';

export const tinyClip = (more = {}) => clip({ seconds: 8, size: '128x72', ...more });

export const dataTag = (timestampMs: number, name: string, value): FlvTag => ({
  type: DATA,
  timestampMs,
  body: writeAmf(name, value),
});

export const textTag = (timestampMs: number, text: string, language = 'eng') =>
  dataTag(timestampMs, 'onTextData', { text, language, trackid: 0 });

export function mixed(tags: FlvTag[], added: FlvTag[]) {
  return [...tags, ...added].sort((a, b) => a.timestampMs - b.timestampMs);
}

export const SPOKEN = [
  { startMs: 1400, endMs: 3000, text: 'Pairs in the right order' },
  { startMs: 4400, endMs: 6600, text: 'Across a cut\nin two rows' },
];

let made;

/** A clip with `SPOKEN` as CEA-608, which x264 has spread over B-frames (field case 31). */
export function clipWith608() {
  return (made ??= clipWithPairs(scheduleCaptions(SPOKEN)));
}

export async function clipWithPairs(pairs: TimedPair[]) {
  const { tags } = await tinyClip({ video: [...H264, '-bf', '0'] });
  const track = { kind: 'video', codec: 'h264' } as never;
  const captioned = tags.map((tag) => {
    if (!isPicture(tag)) return tag;
    const own = pairs.filter(({ timeMs }) => timeMs >= tag.timestampMs && timeMs < tag.timestampMs + 40);
    const payload = withCcPairs({ track, payload: tag.body.subarray(5) }, own);
    return { ...tag, body: Buffer.concat([tag.body.subarray(0, 5), payload]) };
  });
  return convert(words`-i ${saveTags(captioned)} ${H264} -bf 3 -x264-params b-adapt=0 -a53cc 1 -c:a copy`);
}

/** One pair a picture on CC1: each control code twice, and text of an even length as it is typed. */
export function typed(startMs: number, ...parts: (number | string)[]): TimedPair[] {
  const odd = (byte: number) => (byte.toString(2).replaceAll('0', '').length % 2 ? byte : byte | 0x80);
  return parts
    .flatMap((part) =>
      typeof part === 'number' ? [part, part] : part.match(/../g).map((two) => Buffer.from(two).readUInt16BE()),
    )
    .map((pair, at) => ({ field: 1, bytes: (odd(pair >> 8) << 8) | odd(pair & 0xff), timeMs: startMs + 40 * at }));
}

/** The attributes of a master playlist's renditions of one type. */
export async function renditionsOf(url: string, type = 'SUBTITLES') {
  const lines = (await (await fetch(url)).text()).split('\n').filter((line) => line.includes(`TYPE=${type}`));
  return lines.map((line) => {
    const found = Object.fromEntries(
      [...line.matchAll(/([A-Z-]+)="([^"]*)"/g)].map(([, name, value]) => [name, value]),
    );
    return { ...found, url: found.URI && new URL(found.URI, url).href } as Record<string, string>;
  });
}

/** The cues of WebVTT or SubRip, with the pieces of one that was cut joined again. */
export function parseCues(text: string) {
  const msOf = (time: string) =>
    Math.round(1000 * time.split(':').reduce((sum, part) => 60 * sum + +part.replace(',', '.'), 0));
  const cues = [];
  for (const [, start, end, lines] of text
    .replaceAll('\r', '')
    .matchAll(/([\d:.,]+) --> ([\d:.,]+).*\n((?:.+\n?)+)/g)) {
    const [last, cue] = [cues.at(-1), { startMs: msOf(start), endMs: msOf(end), text: lines.trim() }];
    if (last?.text === cue.text && cue.startMs <= last.endMs) last.endMs = cue.endMs;
    else cues.push(cue);
  }
  return cues;
}

export async function subtitlesAt(masterUrl: string, language?: string) {
  const rendition = (await renditionsOf(masterUrl)).find(({ LANGUAGE }) => LANGUAGE === language);
  if (!rendition) return undefined;
  const { segments } = await fetchPlaylist(rendition.url);
  return parseCues((await Promise.all(segments.map(async ({ url }) => (await fetch(url)).text()))).join('\n'));
}

/** What ffmpeg reads from a file's text track. */
export async function textTrackOf(path: string, number = 0) {
  return parseCues(await ffmpeg(words`-copyts -i ${path} -map ${`0:s:${number}`} -c:s text -f srt -`).succeeded());
}

/** What ffmpeg reads from the CEA-608 in a file's pictures, from the file's start. */
export async function closedCaptionsIn(path: string, field = 'first') {
  const input = words`-data_field ${field} -f lavfi -i ${`movie=${path}[out0+subcc]`}`;
  const text = await ffmpeg(words`${input} -map 0:s -c:s text -f srt -`).succeeded();
  return parseCues(text.replaceAll('\\h', '').replace(/^ +/gm, ''));
}

/** Matches these cues, give or take a few frames. */
export function near(expect, cues, slackMs = 160) {
  const about = (ms: number) => expect.toSatisfy((found) => Math.abs(found - ms) <= slackMs, `about ${ms}`);
  return cues.map(({ startMs, endMs, text }) => ({ startMs: about(startMs), endMs: about(endMs), text }));
}
