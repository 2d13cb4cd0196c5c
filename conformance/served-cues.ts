import { readFile } from 'node:fs/promises';
import { readTextData } from '#libs/formats/captions/text-data';
import { readFlvTags, TagType } from '#libs/formats/flv/tag';
import { cuesOf, plainText } from '#libs/media/cue';
import { run } from './reading.js';
import { clockMs, cuesIn, type Shown } from './reference-cues.js';

const FLV_HEADER_BYTES = 13;
/** A buffer that takes the whole file, so that it isn't paced. */
const UNPACED = ['-rtmp_buffer', '2000000000'];

/** The first subtitle rendition, with times from where ffmpeg finds that the media starts. */
export async function cuesOverHls(masterUrl: string): Promise<Shown[]> {
  const master = await textAt(masterUrl);
  const uri = /^#EXT-X-MEDIA:(?=.*TYPE=SUBTITLES).*URI="([^"]+)"/m.exec(master)?.[1];
  if (uri === undefined) throw new Error('The playlist lists no subtitles.');
  const variant = new URL(/^[^#\n].*/m.exec(master)?.[0] ?? '', masterUrl).href;
  const { stdout } = await run('ffprobe', ['-show_entries', 'format=start_time', '-of', 'csv=p=0', variant]);
  const listUrl = new URL(uri, masterUrl).href;
  const cues = new Map<string, Shown>();
  for (const [segment] of (await textAt(listUrl)).matchAll(/^[^#\n].*/gm)) {
    const text = await textAt(new URL(segment, listUrl).href);
    const mediaMs = Number(/^X-TIMESTAMP-MAP=.*MPEGTS:(\d+)/m.exec(text)?.[1] ?? 0) / 90;
    const localMs = clockMs(/^X-TIMESTAMP-MAP=.*LOCAL:([\d:.]+)/m.exec(text)?.[1] ?? '0');
    const shiftMs = mediaMs - localMs - 1000 * parseFloat(stdout);
    for (const each of cuesIn(text)) {
      const [startMs, endMs] = [Math.round(each.startMs + shiftMs), Math.round(each.endMs + shiftMs)];
      // A cue that spans segments is in each of them, whole or in part.
      const before = [...cues.values()].find((cue) => cue.text === plainText(each) && cue.endMs === startMs);
      const cue = { startMs: before?.startMs ?? startMs, endMs, text: plainText(each) };
      cues.set(`${cue.startMs} ${cue.text}`, cue);
    }
  }
  return [...cues.values()];
}

/** The `onTextData` of the language that comes first. ffmpeg drops the empty ones, so it only saves the stream. */
export async function cuesOverRtmp(url: string, scratchPath: string): Promise<Shown[]> {
  const asData = ['-f', 'data', '-i', url, '-map', '0', '-c', 'copy', '-f', 'data'];
  await run('ffmpeg', ['-nostdin', '-y', ...UNPACED, ...asData, scratchPath]);
  const tags = [...readFlvTags((await readFile(scratchPath)).subarray(FLV_HEADER_BYTES))];
  const messages = tags.flatMap(({ type, timestampMs, body }) => {
    const message = type === TagType.data ? readTextData(body) : undefined;
    return message ? [{ ...message, timeMs: timestampMs }] : [];
  });
  const changes = messages.filter(({ language }) => language === messages[0]?.language);
  const endMs = tags.reduce((latest, { timestampMs }) => Math.max(latest, timestampMs), 0);
  return cuesOf(changes, endMs).map((cue) => ({ ...cue, text: plainText(cue) }));
}

async function textAt(url: string): Promise<string> {
  const response = await fetch(url);
  if (!response.ok) throw new Error(await response.text());
  return response.text();
}
