import { readCueBlocks } from './cue-blocks.js';
import { type CaptionFile, type CaptionFileFormat, type Pause, Reading } from './reading.js';
import { readScc } from './scc.js';
import { readTtml } from './ttml.js';

/** Room for a licence in a comment before the first element. */
const OPENING_CHARACTERS = 16_384;

/** Goes by what the text holds, and not by its file's name. A broken cue is reported, and the rest are read. */
export async function readCaptionFile(text: string, maxNesting: number, pause: Pause): Promise<CaptionFile> {
  const format = formatOf(text.slice(0, OPENING_CHARACTERS).trimStart());
  const reading = new Reading(pause);
  const tracks = await (format === 'ttml'
    ? readTtml(text, maxNesting, reading)
    : format === 'scc'
      ? readScc(text, reading)
      : readCueBlocks(text, format === 'webvtt', reading));
  const { problems } = reading;
  if (tracks.length === 0) problems.unshift({ message: 'It holds no cue in SRT, WebVTT, TTML or SCC.' });
  return { format, tracks, problems };
}

function formatOf(opening: string): CaptionFileFormat {
  if (opening.startsWith('WEBVTT')) return 'webvtt';
  if (opening.startsWith('<') && /<([\w.-]+:)?tt[\s>]/i.test(opening)) return 'ttml';
  return /^(Scenarist_SCC|[\d:;.,]{10,11}[ \t]+[\da-f]{4}\b)/im.test(opening) ? 'scc' : 'srt';
}
