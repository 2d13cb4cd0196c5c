import { XMLParser } from 'fast-xml-parser';
import { decode, words } from './ffmpeg.js';
import { Process } from './processes.js';
import { scratchPath } from './scratch.js';
import { until } from './until.js';

const OPTIONS = words`--ignore-config --no-cache-dir --quiet --no-warnings --proxy= --fixup never --abort-on-unavailable-fragments
  --retries 0 --fragment-retries 0`;

/** Has yt-dlp download formats of a Smooth or HDS URL, and gives their files. */
export async function download(url: string, formats = 'all') {
  const output = `${scratchPath('download')}-%(autonumber)s.%(ext)s`;
  const args = words`${OPTIONS} -f ${formats} -o ${output} --no-simulate --print after_move:filepath ${url}`;
  return (await new Process('yt-dlp', args).succeeded()).trim().split('\n');
}

/** The frames of every format, by kind, from the lowest quality up. */
export async function downloaded(url: string, formats?: string) {
  const all = await Promise.all((await download(url, formats)).map((path) => decode(path)));
  const of = (kind: string) => all.map((frames) => frames[kind]).filter(({ length }) => length > 0);
  return { video: of('video').reverse(), audio: of('audio').reverse() };
}

const parser = new XMLParser({
  ignoreAttributes: false,
  attributeNamePrefix: '',
  isArray: (name) => /^(StreamIndex|QualityLevel|c|media)$/.test(name),
});

async function xmlAt(url: string) {
  const response = await fetch(url);
  const text = await response.text();
  if (!response.ok) throw new Error(`${response.status} ${text}`);
  return parser.parse(text);
}

/** A Smooth manifest's attributes, and its streams by name. */
export async function fetchSmooth(url: string) {
  const { StreamIndex, ...attributes } = (await xmlAt(url)).SmoothStreamingMedia;
  const streams = StreamIndex.map((stream) => {
    let end = 0;
    const starts = stream.c.map(({ t = end, d }) => ((end = +t + +d), +t));
    const urlOf = (start = starts[0], level = 0) =>
      new URL(stream.Url.replace('{bitrate}', stream.QualityLevel[level].Bitrate).replace('{start time}', start), url)
        .href;
    return [stream.Name, { ...stream, starts, end, urlOf }];
  });
  return { ...attributes, ...Object.fromEntries(streams) };
}

export async function fetchHds(url: string) {
  const { manifest } = await xmlAt(url);
  const urlOf = (number = 1, media = 0) => new URL(`${manifest.media[media].url}Seg1-Frag${number}`, url).href;
  return { ...manifest, urlOf, bootstrapUrl: new URL(manifest.bootstrapInfo.url ?? '', url).href };
}

export const ENTRIES = ['Manifest', 'manifest.f4m'];

/** Waits until a Smooth manifest lists so many fragments of pictures. */
export const listing = (url: string, count: number) =>
  until(`${count} fragments`, async () => {
    const manifest = await fetchSmooth(url).catch(() => undefined);
    return manifest?.video?.starts.length >= count && manifest;
  });
