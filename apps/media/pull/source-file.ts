import JSON5 from 'json5';
import { readRelayUrl, readUrlOptions, type RelayUrl, SOURCE_SCHEMES } from '#libs/contract/relay-url';
import type { SourceConfig } from '#libs/contract/relays';
import { readStreamSettings } from '#libs/formats/stream-file';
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

export function readSdpFile(bytes: Buffer): { sdp: Sdp } {
  return { sdp: readSdp(decodeText(bytes)) };
}

function readUri(text: string): UrlOrigin | { sdpName: string } {
  return /^[^:]+\.sdp$/i.test(text) ? { sdpName: text } : { url: readRelayUrl(text, SOURCE_SCHEMES) };
}

/** A `.stream` file's `uri` is a URL or the name of an `.sdp` file. */
export function readStreamFile(bytes: Buffer): UrlOrigin | { sdpName: string } {
  const given = new Map(
    Object.entries(readStreamSettings(bytes, JSON5.parse)).map(([key, value]) => [
      key.toLowerCase(),
      // Not `String`, as an object may have a `toString` of its own that is no function.
      typeof value === 'string' ? value.trim() : JSON.stringify(value),
    ]),
  );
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
