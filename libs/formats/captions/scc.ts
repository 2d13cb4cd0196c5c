import { PAIR_INTERVAL_MS } from '#libs/codecs/cea608/cc-data';
import { withParity } from '#libs/codecs/cea608/codes';
import { Cea608Decoder } from '#libs/codecs/cea608/decoder';
import type { CaptionTrack } from '#libs/media/cue';
import { ChannelTracks } from './channel-tracks.js';
import { linesOf, MAX_CUE_CHARACTERS, quoted, type Reading } from './reading.js';
import { frameCountOf, programmeStartOf } from './time-code.js';

const LINE = /^(\d{1,2})[:;]([0-5]\d)[:;]([0-5]\d)([:;.,])([0-2]\d)(?:\s+(.*))?$/;
const FRAME_RATE = 30;

/** Scenarist: each line is a time code, and then the first field's byte pairs, one for each frame from that one on. */
export async function readScc(text: string, reading: Reading): Promise<CaptionTrack[]> {
  const tracks = new ChannelTracks();
  const decoder = new Cea608Decoder(tracks.onChange);
  let startFrame: number | undefined;
  let [lastLineFrame, nextFrame] = [-Infinity, -Infinity];
  for (const [number, line] of linesOf(text)) {
    if (reading.isPauseDue(1 + (line.length >> 2))) await reading.pause();
    if (line === '' || /^Scenarist_SCC/i.test(line)) continue;
    if (line.length > MAX_CUE_CHARACTERS) {
      reading.reportTooLong(number);
      continue;
    }
    const [, hours, minutes, seconds, separator, frames, data = ''] = LINE.exec(line) ?? [];
    const words = data.split(/\s+/).filter(Boolean);
    const badWord = words.find((word) => !/^[\da-f]{4}$/i.test(word));
    if (separator === undefined) {
      reading.report(number, `Cannot read the time code in ${quoted(line)}. Write it as 00:01:02:15 or 00:01:02;15.`);
      continue;
    }
    if (badWord !== undefined) {
      reading.report(number, `${quoted(badWord)} is not four hexadecimal digits.`);
      continue;
    }
    const code = { hours: Number(hours), minutes: Number(minutes), seconds: Number(seconds), frames: Number(frames) };
    startFrame ??= frameCountOf(programmeStartOf(code), FRAME_RATE, separator !== ':');
    const frame = frameCountOf(code, FRAME_RATE, separator !== ':') - startFrame;
    if (frame < lastLineFrame) reading.report(number, 'The time code is earlier than the one before it.');
    lastLineFrame = frame;
    nextFrame = Math.max(nextFrame, frame);
    for (const word of words) {
      // Files that people type often lack the parity bits, which only matter on the air.
      const bytes = (withParity(parseInt(word, 16) >> 8) << 8) | withParity(parseInt(word, 16) & 0xff);
      decoder.push(nextFrame++ * PAIR_INTERVAL_MS, { field: 1, bytes });
    }
  }
  decoder.flush();
  return tracks.finish().map(({ language, label, cues }) => ({ language, ...(label && { label }), cues }));
}
