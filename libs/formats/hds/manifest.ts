import type { AudioTrack, VideoTrack } from '#libs/media/track';
import { metadataTag } from '../flv/muxer.js';
import { element, xmlDocument, xmlText } from '../xml.js';

export interface HdsMedia {
  /** A player adds `Seg1-Frag2` to it. */
  readonly url: string;
  readonly kilobitsPerSecond: number;
  readonly video: VideoTrack | undefined;
  readonly audio: AudioTrack | undefined;
}

export interface HdsManifest {
  readonly id: string;
  /** They share the bootstrap. */
  readonly media: readonly HdsMedia[];
  /** The box itself, or the URL at which a live player polls for it. */
  readonly bootstrap: Buffer | string;
  /** Undefined while it is live. */
  readonly durationMs?: number;
  /** How far a live viewer may rewind. Infinity for all the way. */
  readonly dvrWindowMs?: number;
}

const BOOTSTRAP_ID = 'bootstrap';

/** Flash Media Manifest 1.0, with the `windowDuration` of 2.0. */
export function writeHdsManifest({ id, media, bootstrap, durationMs, dvrWindowMs }: HdsManifest): string {
  const text = (name: string, value: string | number): string => element(name, {}, xmlText(String(value)));
  const named = { profile: 'named', id: BOOTSTRAP_ID };
  return xmlDocument(
    element(
      'manifest',
      { xmlns: 'http://ns.adobe.com/f4m/1.0' },
      text('id', id),
      text('mimeType', media.some(({ video }) => video) ? 'video/mp4' : 'audio/mp4'),
      text('streamType', durationMs === undefined ? 'live' : 'recorded'),
      text('deliveryType', 'streaming'),
      ...(durationMs === undefined ? [] : [text('duration', durationMs / 1000)]),
      ...(dvrWindowMs === undefined ? [] : [dvrInfo(dvrWindowMs)]),
      typeof bootstrap === 'string'
        ? element('bootstrapInfo', { ...named, url: bootstrap })
        : element('bootstrapInfo', named, bootstrap.toString('base64')),
      ...media.map(({ url, kilobitsPerSecond, video, audio }) => {
        const { parts } = metadataTag({ video, audio, metadata: {}, durationMs });
        return element(
          'media',
          {
            url,
            bitrate: kilobitsPerSecond,
            width: video?.width,
            height: video?.height,
            bootstrapInfoId: BOOTSTRAP_ID,
          },
          text('metadata', Buffer.concat(parts).toString('base64')),
        );
      }),
    ),
  );
}

function dvrInfo(windowMs: number): string {
  const windowDuration = windowMs === Infinity ? -1 : Math.round(windowMs / 1000);
  return element('dvrInfo', { beginOffset: 0, endOffset: 0, windowDuration, offline: false });
}
