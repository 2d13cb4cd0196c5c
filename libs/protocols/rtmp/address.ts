import { type AmfObject, type AmfValue, isAmfObject } from '#libs/formats/amf0/value';
import type { ObjectEncoding } from './message.js';

/** A part of an RTMP URL. Encoders cut the same URL into `app` and stream name at different places. */
export interface RtmpAddress {
  /** From `tcUrl`, with its port if it has one. */
  readonly host: string;
  readonly segments: readonly string[];
  /** Undecoded, and the weightiest first: the stream name's, then `app`'s, then `tcUrl`'s. */
  readonly queries: readonly string[];
}

/** Reads the command object of `connect` (RTMP 1.0, 7.2.1.1). */
export function connectAddress(object: AmfValue): RtmpAddress {
  const { app, tcUrl } = isAmfObject(object) ? object : { app: '', tcUrl: '' };
  const [, host = '', afterHost = ''] = /^[a-z]+:\/\/(?:[^/?]*@)?([^/?]*)(.*)$/is.exec(textOf(tcUrl)) ?? [];
  const [fromApp, fromUrl] = [split(textOf(app)), split(afterHost)];
  return {
    host,
    segments: fromApp.segments.length > 0 ? fromApp.segments : fromUrl.segments,
    queries: [fromApp.query, fromUrl.query],
  };
}

/** What a client says of itself in `connect`. */
export function connectSender(object: AmfValue): { userAgent: string; referrer: string } {
  if (!isAmfObject(object)) return { userAgent: '', referrer: '' };
  return { userAgent: textOf(object.flashVer), referrer: textOf(object.pageUrl) || textOf(object.swfUrl) };
}

/** What else of `connect` is kept, for as long as the client stays. */
export function connectOptions(object: AmfValue): { encoding: ObjectEncoding; swfUrl: string; pageUrl: string } {
  const { objectEncoding, swfUrl, pageUrl } = isAmfObject(object) ? object : ({} as AmfObject);
  return { encoding: objectEncoding === 3 ? 3 : 0, swfUrl: textOf(swfUrl), pageUrl: textOf(pageUrl) };
}

/** Adds the name given to `publish` or `play`. */
export function streamAddress(connected: RtmpAddress, name: AmfValue): RtmpAddress {
  const { segments, query } = split(textOf(name));
  return {
    host: connected.host,
    segments: [...connected.segments, ...segments],
    queries: [query, ...connected.queries],
  };
}

/** The query goes first, as a token in it may hold slashes. */
function split(text: string): { segments: string[]; query: string } {
  const mark = text.indexOf('?');
  const path = mark < 0 ? text : text.slice(0, mark);
  return { segments: path.split('/').filter(Boolean), query: mark < 0 ? '' : text.slice(mark + 1) };
}

function textOf(value: AmfValue): string {
  return typeof value === 'string' ? value.trim() : '';
}

/** Cuts a URL's path as ffmpeg does: a second of several parts is an instance, unless a prefix starts the name there. */
export function splitPath(path: string): { app: string; name: string } {
  const { segments, query } = split(path);
  const count = segments.length > 2 && !segments[1]?.includes(':') ? 2 : 1;
  return { app: segments.slice(0, count).join('/'), name: segments.slice(count).join('/') + (query && `?${query}`) };
}

/** Whether a `connect` is an encoder's. A login must be asked for at once, before the client says what it wants. */
export function isEncoder(object: AmfValue): boolean {
  return isAmfObject(object) && (object.type === 'nonprivate' || /^(FML?E|Wirecast)\//i.test(textOf(object.flashVer)));
}
