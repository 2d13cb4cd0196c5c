import { readTokens, type SegmentedFile, TOKENS, tokensOf } from './file-names.js';

// Smooth and HDS players build a fragment's URL themselves, and it has more parts than one. The shapes are Wowza's.

/** Smooth's own path, and then our own part. Some clients escape the brackets. */
const SMOOTH_FRAGMENT = new RegExp(
  String.raw`/QualityLevels\((?<level>\d{1,12})\)/Fragment(?:s|(?<info>Info))\(\w{1,40}=(?<number>\d{1,16})\)/media${TOKENS}\.ism[va]$`,
);
const HDS_FRAGMENT = new RegExp(String.raw`/media${TOKENS}\.abst/Seg\d{1,10}-Frag(?<number>\d{1,10})$`);
const HDS_BOOTSTRAP = new RegExp(String.raw`/playlist${TOKENS}\.abst$`);

/** The pattern, what it names, and how many of the path's parts it takes up. */
const SHAPES = [
  [/\/manifest$/i, 'smooth', 'manifest', 1],
  [SMOOTH_FRAGMENT, 'smooth', 'media', 3],
  [/\/manifest\.f4m$/, 'hds', 'manifest', 1],
  [HDS_BOOTSTRAP, 'hds', 'chunklist', 1],
  [HDS_FRAGMENT, 'hds', 'media', 2],
] as const;

/** @param parts a whole path's. `folders` are those of them that name the stream. */
export function parseFragmentPath(
  parts: readonly string[],
  query: URLSearchParams,
): { file: SegmentedFile; folders: string[] } | undefined {
  const ending = `/${parts.slice(-3).join('/')}`.replace(/%(28|29|3d)/gi, decodeURIComponent);
  for (const [pattern, protocol, kind, length] of SHAPES) {
    const match = pattern.exec(ending);
    if (!match || parts.length < length + 2) continue;
    const found: Partial<Record<string, string>> = match.groups ?? {};
    const more = {
      number: found.number === undefined ? undefined : Number(found.number),
      ...(found.level && { bitrate: Number(found.level) }),
      ...(found.info && { isInfo: true }),
    };
    const file = { ...readTokens(found, query, kind === 'manifest'), ...more, kind, protocol };
    return { file, folders: parts.slice(0, -length) };
  }
  return undefined;
}

type Tokens = Parameters<typeof tokensOf>[0];

export function smoothUrl(streamName: string, kind: 'video' | 'audio', tokens: Tokens): string {
  return `QualityLevels({bitrate})/Fragments(${streamName}={start time})/media${tokensOf(tokens)}.ism${kind.charAt(0)}`;
}

export function hdsMediaUrl(tokens: Tokens): string {
  return `media${tokensOf(tokens)}.abst/`;
}

export function hdsBootstrapUrl(tokens: Tokens): string {
  return `playlist${tokensOf(tokens)}.abst`;
}
