import { styledCueText, type TextRun, type TextStyle } from '#libs/media/cue';
import { Box } from '../mp4/box-reader.js';

const STYLE_RECORD_BYTES = 12;

/** The cue text of a 3GPP timed text sample (TS 26.245, 5.17): a length, the text, and boxes that style it. */
export function readTimedText(sample: Buffer): string {
  if (sample.length < 2) return '';
  const end = 2 + sample.readUInt16BE();
  const bytes = sample.subarray(2, end);
  const isUtf16 = bytes[0] === 0xfe && bytes[1] === 0xff;
  // Styles count in characters.
  const characters = Array.from(new TextDecoder(isUtf16 ? 'utf-16be' : 'utf-8').decode(bytes));
  const records = new Box('tx3g', sample.subarray(end)).find('styl')?.body ?? Buffer.alloc(0);
  const runs: TextRun[] = [];
  let written = 0;
  const writeUntil = (until: number, style: TextStyle): void => {
    runs.push({ ...style, text: characters.slice(written, until).join('') });
    written = Math.max(written, until);
  };
  for (let at = 2; at + STYLE_RECORD_BYTES <= records.length; at += STYLE_RECORD_BYTES) {
    const face = records.readUInt8(at + 6);
    writeUntil(records.readUInt16BE(at), {});
    writeUntil(records.readUInt16BE(at + 2), { b: (face & 1) > 0, i: (face & 2) > 0, u: (face & 4) > 0 });
  }
  writeUntil(characters.length, {});
  return styledCueText(runs);
}
