import { DVR_RETURNS } from '#libs/contract/snapshot';
import { BUILT_IN_TYPES } from '../../stream-types/built-in.js';
import type { Draft } from './draft.js';
import { flagOf, listOf, numberOf } from './values.js';

/** By how Wowza's streamers and packetizers start. */
const FORMATS = { cupertino: 'hls', mpegdash: 'dash', smooth: 'smooth', sanjose: 'hds' };
const STOCK_STREAMERS = 'cupertinostreaming,smoothstreaming,sanjosestreaming';

/** An application's formats, their tuning, its DVR and its origins. */
export function readDelivery(draft: Draft): void {
  const { xml, input } = draft;
  const { isLive = false, isEdge = false } = BUILT_IN_TYPES.get(draft.baseType) ?? {};
  input.httpStreamers = formatsOf(draft, xml.text('HTTPStreamers') ?? STOCK_STREAMERS);
  const packetizers = xml.text('Streams/LiveStreamPacketizers');
  const hasDvr = isLive && Boolean(xml.text('DVR/Recorders'));
  // A DVR is played in every format of the streamers, whatever the packetizers are.
  input.packetizers = packetizers === undefined || hasDvr ? input.httpStreamers : formatsOf(draft, packetizers);

  const segmentMs = numberOf(draft.property('cupertinoChunkDurationTarget'));
  const segments = numberOf(draft.property('cupertinoPlaylistChunkCount'));
  const isHttpOrigin = /HTTPOrigin$/i.test(xml.text('AppType') ?? '');
  const appends = flagOf(draft.property('appendFile'));
  input.properties = {
    hlsSegmentSeconds: segmentMs === undefined ? null : Math.min(30, Math.max(1, Math.round(segmentMs / 1000))),
    hlsPlaylistSegments: segments === undefined ? null : Math.min(30, Math.max(3, segments)),
    flushInterval: numberOf(draft.property('flushInterval')) ?? null,
    instantOn: flagOf(draft.property('instantOn')) ?? null,
    httpOriginMode: (flagOf(draft.property('httpOriginMode')) ?? isHttpOrigin) || null,
    recordMode: appends ? 'append' : flagOf(draft.property('versionFile')) === false ? 'overwrite' : null,
  };
  if (draft.modules.has('ModuleOnTextDataToCEA608')) input.captions = { outputs: ['webvtt', 'cea608', 'onTextData'] };
  if (['EnablePublish', 'EnablePlay'].some((name) => flagOf(xml.text(`WebRTC/${name}`)))) {
    draft.needsPerson('There is no WebRTC here.');
  }

  if (hasDvr && !isEdge) {
    const windowSeconds = Math.max(0, numberOf(xml.text('DVR/WindowDuration')) ?? 0);
    const onReturn = DVR_RETURNS.find((each) => each === xml.text('DVR/ArchiveStrategy')?.toLowerCase()) ?? 'append';
    input.dvr = { windowSeconds, onReturn };
    draft.carriedOver(`The DVR, with ${windowSeconds > 0 ? `a window of ${windowSeconds} s` : 'no window'}.`);
    draft.noEffect("What Wowza's DVR has stored, which cannot be read here.");
  }
  if (isEdge) readOrigins(draft);
}

function formatsOf(draft: Draft, text: string): string[] {
  const formats = listOf(text).flatMap((name) => {
    const format = Object.entries(FORMATS).find(([start]) => name.toLowerCase().startsWith(start))?.[1];
    if (!format && !/^dvr/i.test(name)) draft.noEffect(`The streamer or packetizer ${name}.`);
    return format ?? [];
  });
  return [...new Set(formats)];
}

function readOrigins(draft: Draft): void {
  const query = draft.xml.text('Repeater/QueryString')?.replace(/^\?/, '');
  const urls = listOf(draft.xml.text('Repeater/OriginURL'), /\|/).map(asRtmp);
  draft.input.originUrls = urls.map((url) => (query ? `${url}${url.includes('?') ? '&' : '?'}${query}` : url));
  if (urls.length === 0) draft.needsPerson('It is an edge with no OriginURL. Give it originUrls.');
  else draft.carriedOver('Its origins, which it pulls from when a viewer asks.');
}

/** Wowza's servers speak RTMP on the port of their own protocol. */
export function asRtmp(url: string): string {
  return url.replace(/^wowz(s?):/i, 'rtmp$1:');
}
