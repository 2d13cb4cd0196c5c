export type HlsFile =
  | { readonly kind: 'master' }
  | { readonly kind: 'playlist'; readonly viewerId: string | undefined }
  | { readonly kind: 'segment'; readonly viewerId: string | undefined; readonly sequence: number };

/** Wowza 4's names, and Wowza 3's with the id in the query. Saved links may also carry a bitrate, which is ignored. */
const PLAYLIST = /^chunklist(?:_w(\d{1,20}))?(?:[_-]b\d+)?\.m3u8$/;
const SEGMENT = /^media(?:_w(\d{1,20}))?(?:[_-]b\d+)?_(\d{1,15})\.ts$/;

export function parseHlsFile(name: string, query: URLSearchParams): HlsFile | undefined {
  if (name === 'playlist.m3u8') return { kind: 'master' };
  const match = SEGMENT.exec(name) ?? PLAYLIST.exec(name);
  if (!match) return undefined;
  const viewerId = match[1] ?? /^\d{1,20}$/.exec(query.get('wowzasessionid') ?? '')?.[0];
  return match[2] === undefined ? { kind: 'playlist', viewerId } : { kind: 'segment', viewerId, sequence: +match[2] };
}

/** Stands where a viewer's id goes, so that a playlist is written once and only filled in for each viewer. */
export const VIEWER_SLOT = '{viewer}';
export const PLAYLIST_URI = `chunklist${VIEWER_SLOT}.m3u8`;

export function segmentUri(sequence: number): string {
  return `media${VIEWER_SLOT}_${sequence}.ts`;
}

export function fillInViewer(playlist: string, viewerId: string | undefined): string {
  return playlist.replaceAll(VIEWER_SLOT, viewerId === undefined ? '' : `_w${viewerId}`);
}
