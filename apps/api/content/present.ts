import { type ContentItem as NodeItem, isSetName, mediaTypeOf } from '#libs/contract/content';
import { DEFAULT_INSTANCE, DEFAULT_VHOST } from '#libs/contract/names';
import type { ApplicationEntity } from '../applications/application.entity.js';
import type { VhostEntity } from '../vhosts/vhost.entity.js';
import type { ContentItem, PlayUrls } from './content.dto.js';

export interface Site {
  readonly vhost: VhostEntity;
  readonly application: ApplicationEntity;
  readonly isLive: boolean;
  /** The name by which the caller reached the API. */
  readonly callerHost: string;
  readonly sharedPort: number | undefined;
}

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
  const { name, httpStreamers } = site.application;
  const authority = authorityOf(site);
  const prefix = isSetName(path) ? 'smil' : (/\.(flv|mp3)$/i.exec(path)?.[1]?.toLowerCase() ?? 'mp4');
  const encoded = path.split('/').map(encodeURIComponent).join('/');
  const base = `${String(authority)}/${name}/${encodeURIComponent(instance)}/${prefix}:${encoded}`;
  // The only other files that a node offers are captions, which go wherever a player may need them.
  const isServedCaption =
    !mediaTypeOf(path) && !isSetName(path) && (httpStreamers.includes('hls') || httpStreamers.includes('dash'));
  const ifServed = (protocol: keyof PlayUrls, url: string): string | null => {
    const isOn =
      (protocol === 'rtmp' || protocol === 'rtsp' || httpStreamers.includes(protocol) || isServedCaption) &&
      (!site.isLive || prefix === 'smil');
    return authority !== undefined && isOn && protocols.includes(protocol) ? url : null;
  };
  return {
    hls: ifServed('hls', `http://${base}/playlist.m3u8`),
    dash: ifServed('dash', `http://${base}/manifest.mpd`),
    rtmp: ifServed('rtmp', `rtmp://${base}`),
    rtsp: ifServed('rtsp', `rtsp://${base}`),
    download: ifServed('download', `http://${base}`),
  };
}

/** Undefined for a vhost that has neither a domain nor a port, which no client can reach. */
export function authorityOf({ vhost: { name, domains, hostPorts }, callerHost, sharedPort }: Site): string | undefined {
  const [[domain], [own]] = [domains, hostPorts];
  if (own) {
    const address = /^(\*|0\.0\.0\.0|::)$/.test(own.address) ? callerHost : own.address.replace(/^.*:.*$/, '[$&]');
    return `${domain ?? address}:${own.port}`;
  }
  const host = domain ?? (name === DEFAULT_VHOST ? callerHost : undefined);
  return host === undefined || sharedPort === undefined ? undefined : `${host}:${sharedPort}`;
}
