import { playWithFfmpeg } from './clients/ffmpeg.js';
import { playFlv, publishIcecast } from './clients/http.js';
import { dash, hds, hls, lowLatencyHls, smooth } from './clients/manifests.js';
import { publishMpegTs } from './clients/mpegts.js';
import type { Encoder, Player } from './clients/roles.js';
import { playRtmp, publishRtmp } from './clients/rtmp.js';
import { playRtsp, publishRtsp } from './clients/rtsp.js';
import { playSegments } from './clients/segmented.js';
import type { Show } from './show.js';
import type { Venue } from './venue.js';

export interface ViewerKind {
  readonly name: string;
  readonly play: Player;
  readonly isDvr?: boolean;
  takes(show: Show): boolean;
}

export interface PublisherKind {
  readonly name: string;
  readonly publish: Encoder;
  readonly isAudioOnly?: boolean;
}

const RTMP_TRANSPORTS = ['rtmp', 'rtmps', 'rtmpe', 'rtmpt', 'rtmpte'] as const;
const SEGMENTED = {
  HLS: playSegments(hls),
  DASH: playSegments(dash),
  Smooth: playSegments(smooth),
  HDS: playSegments(hds),
};

function kinds(players: Record<string, Player>, suffix: string, takes: ViewerKind['takes']): ViewerKind[] {
  return Object.entries(players).map(([name, play]) => ({ name: name + suffix, play, takes }));
}

const isLive = ({ application }: Show): boolean => application !== 'vod';
/** Its bursts fit in a receiver's buffer, and its segments take too little memory to hide a leak behind. */
const isLight = (show: Show): boolean => isLive(show) && show.paddingBytes === 0;

export const VIEWERS: readonly ViewerKind[] = [
  ...kinds(Object.fromEntries(RTMP_TRANSPORTS.map((each) => [each.toUpperCase(), playRtmp(each)])), '', isLive),
  ...kinds({ 'RTSP over TCP': playRtsp('tcp'), 'HTTP-FLV': playFlv }, '', isLive),
  ...kinds({ 'RTSP over UDP': playRtsp('udp'), ...SEGMENTED, 'HLS over TLS': playSegments(hls, true) }, '', isLight),
  ...kinds({ 'Low-latency HLS': playSegments(lowLatencyHls) }, '', ({ application }) => application === 'quick'),
  ...kinds(SEGMENTED, ' from DVR', ({ application }) => application === 'events').map((each) => ({
    ...each,
    isDvr: true,
  })),
  ...kinds({ RTMP: playRtmp('rtmp'), RTSP: playRtsp('tcp'), ...SEGMENTED }, ' on demand', (show) => !isLive(show)),
];

export const DECODERS: readonly ViewerKind[] = kinds(
  {
    RTMP: playWithFfmpeg('rtmp'),
    RTSP: playWithFfmpeg('rtsp'),
    'HTTP-FLV': playWithFfmpeg('http', '.flv'),
    HLS: playWithFfmpeg('http', '/playlist.m3u8'),
  },
  ', decoded by ffmpeg',
  (show) => isLight(show) && show.kinds.includes('video'),
);

export function publishersAt(venue: Venue): PublisherKind[] {
  return [
    ...RTMP_TRANSPORTS.map((each) => ({ name: each.toUpperCase(), publish: publishRtmp(each) })),
    { name: 'RTSP over TCP', publish: publishRtsp('tcp') },
    { name: 'RTSP over UDP', publish: publishRtsp('udp') },
    { name: 'MPEG-TS over UDP', publish: publishMpegTs(venue.server, (chore) => venue.later(chore)) },
    { name: 'Icecast', publish: publishIcecast, isAudioOnly: true },
  ];
}
