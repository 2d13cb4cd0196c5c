import { element, xmlDocument, xmlText } from '#libs/formats/xml';
import { type Exchange, respond } from '../http/exchange.js';
import { bandwidthOf } from '../segments/bandwidth.js';
import { choiceQuery } from '../segments/choice.js';
import type { Member } from '../segments/programme.js';
import type { Programmes } from '../segments/programmes.js';

interface Item {
  /** To play over RTMP. */
  readonly name: string;
  readonly bitsPerSecond: number;
  readonly width?: number;
  readonly height?: number;
}

interface List {
  readonly title: string;
  readonly isLive: boolean;
  readonly rtmpBase: string;
  /** Of the set's own URLs, with its last `/`. */
  readonly httpBase: string;
  readonly items: readonly Item[];
}

const kilobits = ({ bitsPerSecond }: Item): number => Math.round(bitsPerSecond / 1000);

function smil({ rtmpBase, items }: List, rateOf: (item: Item) => number): string {
  const videos = items.map((item) =>
    element('video', { src: item.name, 'system-bitrate': rateOf(item), width: item.width, height: item.height }),
  );
  const head = element('head', {}, element('meta', { base: rtmpBase }));
  return element('smil', {}, head, element('body', {}, element('switch', {}, ...videos)));
}

/** Wowza's lists of a set's renditions, for players that switch between RTMP streams themselves. */
const WRITERS = new Map<string, { type: string; write: (list: List) => string }>(
  Object.entries({
    'jwplayer.smil': { type: 'application/smil', write: (list: List): string => smil(list, kilobits) },
    'medialist.smil': {
      type: 'application/smil',
      write: (list: List): string => smil(list, (item) => item.bitsPerSecond),
    },
    'jwplayer.rss': {
      type: 'application/rss+xml',
      write({ title, httpBase }: List): string {
        const sources = ['playlist.m3u8', 'jwplayer.smil'].map((file) =>
          element('jwplayer:source', { file: httpBase + file }),
        );
        const item = element('item', {}, element('title', {}, xmlText(title)), ...sources);
        return element(
          'rss',
          { version: '2.0', 'xmlns:jwplayer': 'http://rss.jwpcdn.com/' },
          element('channel', {}, item),
        );
      },
    },
    'manifest-rtmp.f4m': {
      type: 'application/f4m+xml',
      write: ({ title, isLive, rtmpBase, items }: List): string =>
        element(
          'manifest',
          { xmlns: 'http://ns.adobe.com/f4m/1.0' },
          element('id', {}, xmlText(title)),
          element('streamType', {}, isLive ? 'live' : 'recorded'),
          element('baseURL', {}, xmlText(rtmpBase)),
          ...items.map((item) =>
            element('media', { url: item.name, bitrate: kilobits(item), width: item.width, height: item.height }),
          ),
        ),
    },
  }),
);

export function isMediaList(file: string): boolean {
  return WRITERS.has(file);
}

export async function serveMediaList(
  { admission, response }: Exchange,
  file: string,
  programmes: Programmes,
): Promise<void> {
  const { address, visitor } = admission;
  const { name, isLive } = address.application.config;
  const application = visitor.target.isPinned ? String(visitor.requested.segments[0]) : name;
  const { host } = visitor.requested;
  const authority = /:\d+$/.test(host) ? host : `${host}:${visitor.arrival.localPort}`;
  const secure = visitor.arrival.isSecure ? 's' : '';
  const list = {
    title: address.name,
    isLive,
    rtmpBase: `rtmp${secure}://${authority}/${application}/${encodeURIComponent(address.instance)}`,
    httpBase: visitor.folderUrl,
    items: (await programmes.open(address, {}, false)).map(toItem),
  };
  const { type = '', write } = WRITERS.get(file) ?? {};
  respond(response, 200, { type, cacheControl: 'no-cache', body: Buffer.from(xmlDocument(write?.(list) ?? '')) });
}

function toItem({ name, reel, choice, declaredBitsPerSecond }: Member): Item {
  const video = reel.lanes.map(({ track }) => track).find((track) => track.kind === 'video');
  const laneIds = reel.lanes.slice(0, 2).map(({ id }) => id);
  const prefix = reel.live ? '' : `${/\.(flv|mp3)$/i.exec(name)?.[1]?.toLowerCase() ?? 'mp4'}:`;
  return {
    name: prefix + name + choiceQuery(choice),
    bitsPerSecond: declaredBitsPerSecond ?? Math.ceil(bandwidthOf(reel, 'fmp4', laneIds).peak),
    ...(!choice.isAudioOnly && { width: video?.width, height: video?.height }),
  };
}
