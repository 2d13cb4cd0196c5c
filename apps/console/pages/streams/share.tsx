import type { ReactNode } from 'react';
import { CopyField } from '../../ui/copy-field';
import { PLAYER_FEATURES } from '../../ui/player';

const LABELS = {
  player: 'Player page',
  hls: 'HLS',
  dash: 'DASH',
  smooth: 'Smooth Streaming',
  hds: 'Adobe HDS',
  flv: 'HTTP-FLV',
  rtmp: 'RTMP',
  rtsp: 'RTSP',
  download: 'Download',
} as const;

export type Urls = { readonly [Name in keyof typeof LABELS]?: string | null };

export const URL_NAMES = Object.keys(LABELS) as (keyof Urls)[];

/** The URLs that something plays at, and the code that puts it in a page. */
export function Share({ urls }: { urls: Urls }): ReactNode {
  return (
    <div className="columns">
      {urls.player && <CopyField label="Embed code" value={embedCode(urls.player)} />}
      <UrlFields urls={urls} />
    </div>
  );
}

export function UrlFields({ urls }: { urls: Urls }): ReactNode {
  return URL_NAMES.map((name) => urls[name] && <CopyField key={name} label={LABELS[name]} value={urls[name]} />);
}

function embedCode(url: string): string {
  const source = url.replaceAll('&', '&amp;').replace(/["<>]/g, encodeURIComponent);
  return `<iframe src="${source}" title="Video player" allow="${PLAYER_FEATURES}" style="width: 100%; aspect-ratio: 16 / 9; border: 0"></iframe>`;
}
