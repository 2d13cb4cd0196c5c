import { type ContentItem, isSetName, type MediaDetails, mediaTypeOf, type TrackDetails } from '#libs/contract/content';
import { fitsFlv } from '#libs/formats/flv/muxer';
import type { IndexedTrack } from '#libs/media/stored/media-index';
import type { MediaTrack } from '#libs/media/track';
import { payloadWriter } from '#libs/protocols/rtp/payload-writers';
import { sha256 } from '#libs/runtime/secrets';
import type { Application } from '../config/configuration.js';
import { bitsPerSecondOf } from '../gate/connection.js';
import { Refusal } from '../gate/refusal.js';
import { checkedPath } from '../gate/stream-address.js';
import { carries } from '../segments/containers.js';
import { codecLabel } from '../segments/programme.js';
import type { Library, Media } from './library.js';
import type { StoredFile } from './stored-file.js';

export function versionOf({ revision }: StoredFile): number {
  return parseInt(sha256(revision).slice(0, 7), 16);
}

export function bareItem(file: StoredFile): ContentItem {
  return {
    path: file.path,
    bytes: file.size,
    modifiedAtMs: file.modifiedAtMs,
    version: versionOf(file),
    protocols: [],
  };
}

/** What a file holds, and how it can be played. Files that are neither media nor sets are only listed. */
export async function describe(library: Library, application: Application, file: StoredFile): Promise<ContentItem> {
  const item = bareItem(file);
  try {
    checkedPath(file.path);
    if (isSetName(file.path)) {
      return { ...item, renditions: await library.readSet(application, file), protocols: ['hls', 'dash'] };
    }
    return mediaTypeOf(file.path) ? { ...item, ...describeMedia(await library.readMedia(application, file)) } : item;
  } catch (error) {
    if (error instanceof Refusal) return { ...item, problems: [error.message] };
    throw error;
  }
}

function describeMedia({ index, facts }: Media): Partial<ContentItem> {
  const tracks = index.tracks.filter(({ kind }) => kind !== 'data');
  const isSegmented = tracks.some(({ formats }) => carries('fmp4', formats[0].track as MediaTrack));
  const media: MediaDetails = {
    container: index.container,
    durationSeconds: Math.round(facts.durationMs) / 1000,
    bitsPerSecond: bitsPerSecondOf(facts),
    tracks: [...tracks.map(describeTrack), ...index.unreadTracks],
    tags:
      index.container === 'mp3'
        ? Object.entries(index.metadata).map(([name, value]) => ({ name, value: String(value) }))
        : [],
  };
  return {
    media,
    protocols: [
      ...(isSegmented ? (['hls', 'dash'] as const) : []),
      ...(tracks.some(fitsFlv) ? (['rtmp'] as const) : []),
      ...(tracks.some(({ formats }) => payloadWriter(formats[0].track as MediaTrack)) ? (['rtsp'] as const) : []),
      'download',
    ],
    problems: [
      ...index.warnings,
      ...index.unreadTracks.map((track) => `No protocol carries its ${codecLabel(track)}.`),
    ],
  };
}

function describeTrack({ kind, number, codec, language, samples, formats }: IndexedTrack): TrackDetails {
  const { track } = formats[0];
  const frameRate =
    Math.round((samples.length * 100_000) / samples.toMs(samples.dts(samples.length) - samples.dts(0))) / 100;
  return {
    ...{ kind, number, codec, language },
    ...(track.kind === 'video' && { width: track.width, height: track.height, frameRate }),
    ...(track.kind === 'audio' && { sampleRate: track.sampleRate, channels: track.channels }),
  };
}
