import { isSetName } from '#libs/contract/content';
import { isNamePart } from '../applications/stream-names.js';
import { Problem } from '../http/problem.js';
import type { Outlet, Site, UrlOptions } from './site.js';

export const PLAY_PREFIX = /^(mp4|flv|mp3|smil|amlst|ngrp):/i;

/** A stream, file or set that a request names, on a site. */
export class PlayName {
  readonly path: string;
  private readonly isSet: boolean;

  constructor(
    private readonly site: Site,
    { stream, instance }: { stream: string; instance?: string | null },
  ) {
    const [prefix = ''] = PLAY_PREFIX.exec(stream) ?? [];
    const name = stream.slice(prefix.length).normalize();
    if (!name.split('/').every(isNamePart))
      throw Problem.invalid('stream', "must be a stream's or a file's name, with no query");
    if (instance && !isNamePart(instance)) throw Problem.invalid('instance', "must be an instance's name");
    this.path = site.pathOf(name, instance ?? undefined, prefix);
    this.isSet = /^(smil|amlst|ngrp):/i.test(prefix) || isSetName(name);
  }

  /** @param optionsFor is given the path as that protocol spells it. */
  urls(optionsFor: (outlet: Outlet, path: string) => UrlOptions): Record<Exclude<Outlet, 'download'>, string | null> {
    const url = (outlet: Outlet, path = this.path): string | null =>
      this.site.url(outlet, path, optionsFor(outlet, path));
    return {
      hls: url('hls'),
      dash: url('dash'),
      smooth: url('smooth'),
      hds: url('hds'),
      player: url('player'),
      rtmp: this.isSet ? null : url('rtmp', this.site.facts.isLive ? this.path : forLibrtmp(this.path)),
      rtsp: this.isSet ? null : url('rtsp'),
      flv: this.isSet ? null : url('flv'),
    };
  }
}

/** librtmp rewrites a name that ends in an extension, unless its last part has the prefix. */
function forLibrtmp(path: string): string {
  const [, folders = '', name = '', extension = ''] =
    /^(.*\/)([^/]*)\.(mp4|f4v|mp3|flv)$/.exec(path.replace(/\/(mp4|flv|mp3):/i, '/')) ?? [];
  if (name === '') return path;
  return extension === 'flv'
    ? `${folders}flv:${name}`
    : `${folders}${extension === 'mp3' ? 'mp3' : 'mp4'}:${name}.${extension}`;
}
