import JSON5 from 'json5';
import { readRelayUrl, readUrlOptions, type RelayUrl, SOURCE_SCHEMES } from '#libs/contract/relay-url';
import type { SourceConfig } from '#libs/contract/relays';
import { decodeText } from '#libs/formats/text';
import { MalformedInput } from '#libs/media/errors';
import { readSdp, type Sdp } from '#libs/protocols/rtp/sdp';

/** The keys of Wowza's JSON form, by the URL parameter that each stands for. */
const JSON_KEYS = {
  programID: 'mpegtsprogramid',
  audioLanguage: 'mpegtsaudiolanguage',
  audioPID: 'mpegtsaudiopid',
  videoPID: 'mpegtsvideopid',
};

export interface UrlOrigin {
  readonly url: RelayUrl;
  readonly transport?: SourceConfig['transport'];
  readonly timeoutMs?: number;
}

/** Where a source's media comes from. */
export type Origin = UrlOrigin | { readonly sdp: Sdp };

/** A `.stream` file: a URL or the name of an `.sdp` file, alone on a line or as the `uri` of an object. */
export function readStreamFile(bytes: Buffer): UrlOrigin | { sdpName: string } {
  const lines = decodeText(bytes)
    .split(/\r\n|[\r\n]/)
    .map((line) => (/^\s*#/.test(line) ? '' : line.replace(/^[\s\u200b]+|[\s\u200b\0\cZ]+$/g, '')));
  const [first, second] = lines.filter(Boolean);
  if (first === undefined) throw new MalformedInput('It holds no URL.');
  if (first.startsWith('{')) return readObject(lines.join('\n'));
  if (second !== undefined) throw new MalformedInput('It must hold one URL, and has more than one line.');
  return readUri(first.replace(/^(["'])(.*)\1$/, '$2'));
}

export function readSdpFile(bytes: Buffer): { sdp: Sdp } {
  return { sdp: readSdp(decodeText(bytes)) };
}

function readUri(text: string): UrlOrigin | { sdpName: string } {
  return /^[^:]+\.sdp$/i.test(text) ? { sdpName: text } : { url: readRelayUrl(text, SOURCE_SCHEMES) };
}

function readObject(text: string): UrlOrigin | { sdpName: string } {
  const given = new Map(Object.entries(parse(text)).map(([key, value]) => [key.toLowerCase(), String(value).trim()]));
  const [uri, mode = 'interleave', timeout = '0'] = ['uri', 'rtptransportmode', 'streamtimeout'].map((key) =>
    given.get(key),
  );
  if (!uri) throw new MalformedInput('It has no uri.');
  if (!/^(interleaved?|tcp|udp)$/i.test(mode))
    throw new MalformedInput('Its rtpTransportMode must be interleave or udp.');
  if (!/^\d{1,9}$/.test(timeout)) throw new MalformedInput('Its streamTimeout must be a number of milliseconds.');
  const origin = readUri(uri);
  if (!('url' in origin)) return origin;
  const pairs = Object.entries(JSON_KEYS).flatMap(([name, key]) =>
    given.get(key) ? [[name, given.get(key) ?? ''] as const] : [],
  );
  return {
    url: { ...origin.url, options: { ...origin.url.options, ...readUrlOptions(pairs, false) } },
    transport: /udp/i.test(mode) ? 'udp' : undefined,
    timeoutMs: Number(timeout) || undefined,
  };
}

/** The parser's own message quotes the text, which may hold a password. */
function parse(text: string): object {
  try {
    return JSON5.parse<object>(text);
  } catch (error) {
    const { lineNumber = 1, columnNumber = 1 } = error as { lineNumber?: number; columnNumber?: number };
    throw new MalformedInput(`It is not readable JSON, at line ${lineNumber}, column ${columnNumber}.`);
  }
}
