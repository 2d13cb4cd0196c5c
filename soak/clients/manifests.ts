import { posix } from 'node:path';
import { Box } from '#libs/formats/mp4/box-reader';
import type { Browser } from './http.js';

export interface Listing {
  readonly isLive: boolean;
  readonly segments: readonly Listed[];
}

export interface Listed {
  /** Rises, and stays the same for one segment from listing to listing. */
  readonly order: number;
  /** Where this is only a part of that segment. */
  readonly part?: number;
  readonly path: string;
}

/** Lists the segments of one track, or of several that travel together, as they now stand. */
export type Lane = () => Promise<Listing>;
/** Reads a stream's first manifest. `folder` ends in a slash. */
export type Format = (browser: Browser, folder: string, query: string) => Promise<Lane[]>;

const all = (text: string, pattern: RegExp): string[] => text.match(pattern) ?? [];
const elements = (xml: string, name: string): string[] =>
  all(xml, new RegExp(String.raw`<${name}\b[^>]*?(/>|>.*?</${name}>)`, 'gs'));
const attribute = (xml: string, name: string): string | undefined =>
  new RegExp(String.raw`\s${name}="([^"]*)"`).exec(xml)?.[1]?.replaceAll('&amp;', '&');

async function chunklists(browser: Browser, folder: string, query: string): Promise<string[]> {
  const master = await browser.text(`${folder}playlist.m3u8${query}`);
  return all(master, /^[^#\s].*|(?<=TYPE=AUDIO.*URI=")[^"]+/gm).map((uri) => folder + uri);
}

export const hls: Format = async (browser, folder, query) =>
  (await chunklists(browser, folder, query)).map((path) => async () => {
    const text = await browser.text(path);
    const first = Number(/MEDIA-SEQUENCE:(\d+)/.exec(text)?.[1] ?? 0);
    const segments = all(text, /^[^#\s].*/gm).map((uri, at) => ({ order: first + at, path: folder + uri }));
    return { isLive: !text.includes('#EXT-X-ENDLIST'), segments };
  });

/** Lists parts where the playlist still has them, and each reload waits at the server for the next. */
export const lowLatencyHls: Format = async (browser, folder, query) =>
  (await chunklists(browser, folder, query)).map((path) => {
    const numbersOf = (uri = ''): number[] => all(uri, /\d+(?=(\.\d+)?\.m4s)/g).map(Number);
    let blocking = '';
    return async () => {
      const text = await browser.text(path + blocking);
      const [sequence, part] = numbersOf(/PRELOAD-HINT.*URI="([^"]+)/.exec(text)?.[1]);
      blocking = `?_HLS_msn=${String(sequence)}&_HLS_part=${String(part)}`;
      const listed = all(text, /^[^#\s].*|(?<=^#EXT-X-PART:.*URI=")[^"]+/gm).map((uri): Listed => {
        const [order = NaN, number] = numbersOf(uri);
        return { order, part: number, path: folder + uri };
      });
      const segments = listed.filter((each, at) => each.part !== undefined || listed[at - 1]?.order !== each.order);
      return { isLive: true, segments };
    };
  });

/** The start of each of a timeline's entries, which DASH and Smooth write alike. */
function startsOf(entries: readonly string[]): number[] {
  let next = 0;
  return entries.flatMap((entry) => {
    const [start, length] = [Number(attribute(entry, 't') ?? next), Number(attribute(entry, 'd'))];
    const count = 1 + Number(attribute(entry, 'r') ?? 0);
    next = start + count * length;
    return Array.from({ length: count }, (_, at) => start + at * length);
  });
}

export const dash: Format = async (browser, folder, query) => {
  const first = await browser.text(`${folder}manifest.mpd${query}`);
  const location = /<Location>(.*?)</.exec(first)?.[1] ?? `manifest.mpd${query}`;
  return [...new Set(all(first, /contentType="(video|audio)"/g))].map((type) => async () => {
    const xml = await browser.text(folder + posix.basename(location));
    const sets = elements(xml, 'AdaptationSet').filter((set) => set.includes(type));
    const segments = sets.flatMap((set) =>
      startsOf(elements(set, 'S')).map((order) => ({
        order,
        path: folder + String(attribute(set, 'media')).replace('$Time$', String(order)),
      })),
    );
    return { isLive: attribute(xml, 'type') === 'dynamic', segments };
  });
};

export const smooth: Format = async (browser, folder, query) => {
  const load = (): Promise<string> => browser.text(`${folder}Manifest${query}`);
  return elements(await load(), 'StreamIndex').map((_, lane) => async () => {
    const xml = await load();
    const index = elements(xml, 'StreamIndex')[lane] ?? '';
    const url = String(attribute(index, 'Url')).replace('{bitrate}', String(attribute(index, 'Bitrate')));
    const segments = startsOf(elements(index, 'c')).map((order) => ({
      order,
      path: folder + url.replace('{start time}', String(order)),
    }));
    return { isLive: attribute(xml, 'IsLive') !== undefined, segments };
  });
};

export const hds: Format = async (browser, folder, query) => {
  const xml = await browser.text(`${folder}manifest.f4m${query}`);
  const [info = '', media = ''] = [...elements(xml, 'bootstrapInfo'), ...elements(xml, 'media')];
  const url = attribute(info, 'url');
  const lane: Lane = async () => {
    const bootstrap = url ? await browser.load(folder + url) : Buffer.from(info.replace(/<.*?>/g, ''), 'base64');
    const table = (type: string): Buffer =>
      new Box('', bootstrap.subarray(bootstrap.indexOf(type) - 4)).need(type).body;
    // F4V 10.1, 2.11.2: the first entry of each table, behind an empty list of qualities.
    const [length, first] = [table('asrt').readUInt32BE(13), table('afrt').readUInt32BE(13)];
    const path = `${folder}${String(attribute(media, 'url'))}Seg1-Frag`;
    const segments = Array.from({ length }, (_, at) => ({ order: first + at, path: `${path}${first + at}` }));
    return { isLive: url !== undefined, segments };
  };
  return [lane];
};
