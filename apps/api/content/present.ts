import { type ContentItem as NodeItem, isSetName, mediaTypeOf } from '#libs/contract/content';
import { DEFAULT_INSTANCE } from '#libs/contract/names';
import type { Site } from '../play-urls/site.js';
import type { ContentItem, PlayUrls } from './content.dto.js';

export const NO_URLS: Readonly<Record<keyof PlayUrls, null>> = {
  hls: null,
  dash: null,
  smooth: null,
  hds: null,
  rtmp: null,
  rtsp: null,
  download: null,
  player: null,
};

export function presentItem(site: Site, item: NodeItem): ContentItem {
  const { path, bytes, modifiedAtMs, version, media, renditions, problems = [] } = item;
  const unknown = { language: null, width: null, height: null, frameRate: null, sampleRate: null, channels: null };
  return {
    path,
    bytes,
    modifiedAt: new Date(modifiedAtMs).toISOString(),
    version,
    media: media ? { ...media, tracks: media.tracks.map((track) => ({ ...unknown, ...track })) } : null,
    renditions: renditions?.map((each) => ({ bitsPerSecond: null, language: null, ...each })) ?? null,
    problems,
    urls: urlsOf(site, item),
  };
}

export function urlsOf(
  site: Site,
  { path, protocols }: Pick<NodeItem, 'path' | 'protocols'>,
  instance = DEFAULT_INSTANCE,
): PlayUrls {
  const { isLive, application } = site.facts;
  const prefix = isSetName(path) ? 'smil' : (/\.(flv|mp3)$/i.exec(path)?.[1]?.toLowerCase() ?? 'mp4');
  if (isLive && prefix !== 'smil') return NO_URLS;
  const spelt = site.pathOf(path, instance, `${prefix}:`);
  // The only other files that a node offers are captions, which go wherever a player may need them.
  if (!mediaTypeOf(path) && !isSetName(path)) {
    const isServed = site.serves('player') || application.httpStreamers.includes('download');
    return { ...NO_URLS, download: isServed && protocols.includes('download') ? site.spell('download', spelt) : null };
  }
  const url = (protocol: Exclude<keyof PlayUrls, 'player'>): string | null =>
    protocols.includes(protocol) ? site.url(protocol, spelt) : null;
  const urls = {
    hls: url('hls'),
    dash: url('dash'),
    smooth: url('smooth'),
    hds: url('hds'),
    rtmp: url('rtmp'),
    rtsp: url('rtsp'),
    download: url('download'),
  };
  return { ...urls, player: (urls.hls ?? urls.dash) && site.url('player', spelt) };
}
