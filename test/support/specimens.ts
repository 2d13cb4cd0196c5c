import { readFileSync, writeFileSync } from 'node:fs';
import { ffmpeg, words } from './ffmpeg.js';
import { scratchPath } from './scratch.js';

const H264 = words`-map 0 -c:v libx264 -crf 45 -g 5 -bf 2 -x264-params slices=2:cqm=jvt:weightp=2`;
const HEVC = words`-map 0 -c:v libx265 -crf 45 -preset veryfast
  -x265-params log-level=none:info=0:keyint=5:bframes=2:weightb=1:pools=none:frame-threads=1`;
/** x264 writes its settings there, and mutations would be spent on that text. */
const NO_SEI = words`-bsf:v filter_units=remove_types=6`;
const video = (codec: string) => words`-map 0 -c:v ${codec} -q:v 31 -g 5`;
const sound = (codec: string, rate = 32_000) => words`-map 1 -c:a ${codec} -ar ${rate} -b:a 32k`;
const AAC = words`-map 1 -c:a aac -aac_coder fast -ar 16000 -b:a 8k`;
const TEXT = words`-map 2 -c:s mov_text`;

/** ffmpeg's options, by the name of the file. */
const RECIPES = {
  'h264.mp4': [...H264, ...NO_SEI, ...AAC, ...TEXT, '-movflags', 'faststart'],
  'hevc.mp4': [...HEVC, ...sound('eac3')],
  'fragments.mp4': [...H264, ...NO_SEI, ...sound('ac3'), '-movflags', 'frag_keyframe+delay_moov'],
  'sounds.mov': [...AAC, ...words`-aac_pce 1 -map 1 -c:a:1 libmp3lame`],
  'h264.flv': [...H264, ...NO_SEI, ...AAC],
  'sorenson.flv': [...video('flv1'), ...sound('libmp3lame', 22_050)],
  'h263.flv': [...video('h263'), ...words`-s 128x96 -strict -1 -map 1 -c:a nellymoser -ar 8000`],
  'tagged.mp3': [...sound('libmp3lame'), ...words`-metadata title=Tone -metadata artist=Æ♪ -write_id3v1 1`],
  'older.mp3': [...sound('libmp3lame'), ...words`-metadata title=♪ -id3v2_version 3`],
  'h264.ts': [...H264, ...NO_SEI, ...AAC],
  'hevc.ts': [...HEVC, ...sound('eac3'), ...words`-mpegts_flags system_b`],
  'mpeg2.ts': [...video('mpeg2video'), '-bf', '2', ...sound('mp2'), ...words`-metadata:s:a language=eng`],
  'mpeg4.ts': [...video('mpeg4'), '-bf', '2', ...AAC, ...words`-mpegts_flags latm`],
  'raw.h264': [...H264, ...NO_SEI],
  'raw.hevc': HEVC,
  'raw.m2v': [...video('mpeg2video'), '-bf', '2'],
  'raw.m4v': [...video('mpeg4'), ...words`-bf 2 -f m4v`],
  'raw.h263': [...video('h263p'), ...words`-aspect 2 -frames:v 1 -f h263`],
  'raw.aac': AAC,
  'raw.latm': [...AAC, ...words`-smc-interval 3`],
  'raw.mp2': sound('mp2'),
  'raw.ac3': sound('ac3'),
  'raw.eac3': sound('eac3'),
};

export type SpecimenName = keyof typeof RECIPES;

/** Files of 8 pictures and a few kilobytes, so that most of their bytes are structure. One ffmpeg makes them all. */
export async function specimens<Name extends SpecimenName>(...names: Name[]) {
  const [captions, paths] = [scratchPath('captions.srt'), names.map(scratchPath)];
  writeFileSync(captions, '1\n00:00:00,040 --> 00:00:00,200\nA <b>word</b>\n');
  const inputs = words`-f lavfi -i testsrc2=s=64x64:r=25:d=0.32 -f lavfi -i sine=r=32000:d=0.32 -i ${captions}`;
  const outputs = names.flatMap((name, at) => words`${RECIPES[name]} -threads 1 -bitexact ${paths[at]}`);
  await ffmpeg([...inputs, ...outputs]).succeeded();
  return Object.fromEntries(names.map((name, at) => [name, readFileSync(paths[at])])) as Record<Name, Buffer>;
}

/** Where a pattern matches in the bytes, read as Latin-1. For the `landmarks` of a mutation. */
export function offsetsOf(pattern: RegExp) {
  return (bytes: Buffer) => Array.from(bytes.toString('latin1').matchAll(pattern), ({ index }) => index);
}

export function sourceOf(bytes: Buffer) {
  return { size: bytes.length, read: async (at: number, length: number) => bytes.subarray(at, at + length) };
}
