import { type ContentItem, isSetName, type MediaDetails, mediaTypeOf, type TrackDetails } from '#libs/contract/content';
import { PACKETIZERS } from '#libs/contract/snapshot';
import { fitsFlv } from '#libs/formats/flv/muxer';
import { threeLetters, UNKNOWN_LANGUAGE } from '#libs/media/language';
import type { IndexedTrack } from '#libs/media/stored/media-index';
import type { MediaTrack } from '#libs/media/track';
import { payloadWriter } from '#libs/protocols/rtp/payload-writers';
import { sha256 } from '#libs/runtime/secrets';
import type { Application } from '../config/configuration.js';
import { bitsPerSecondOf } from '../gate/connection.js';
import { Refusal } from '../gate/refusal.js';
import { checkedPath } from '../gate/stream-address.js';
import { carries, type Container } from '../segments/containers.js';
import { codecLabel } from '../segments/programme.js';
import type { FileCaptions, FileCaptionTrack } from './captions/file-captions.js';
import { captionTypeOf, readNameAlone } from './captions/names.js';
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

/** What a file holds, and how it can be played. Files that are not media, captions or sets are only listed. */
export async function describe(library: Library, application: Application, file: StoredFile): Promise<ContentItem> {
  const item = bareItem(file);
  try {
    checkedPath(file.path);
    const { captions } = library;
    if (isSetName(file.path)) {
      const renditions = await library.readSet(application, file);
      const problems = await captions.problemsOfSet(application, file);
      return { ...item, renditions, protocols: [...PACKETIZERS], problems };
    }
    if (captionTypeOf(file.path)) {
      const { problems } = await captions.readings.ofCaptionFile(application, file, readNameAlone(file.path).language);
      return { ...item, protocols: ['download'], problems: [...problems] };
    }
    if (!mediaTypeOf(file.path)) return item;
    const media = await library.readMedia(application, file);
    return { ...item, ...describeMedia(media, await captions.ofFile(application, media)) };
  } catch (error) {
    if (error instanceof Refusal) return { ...item, problems: [error.message] };
    throw error;
  }
}

function describeMedia({ index, facts }: Media, captions: FileCaptions): Partial<ContentItem> {
  const tracks = index.tracks.filter(({ kind }) => kind !== 'data');
  const fits = (container: Container): boolean =>
    tracks.some(({ formats }) => carries(container, formats[0].track as MediaTrack));
  const media: MediaDetails = {
    container: index.container,
    durationSeconds: Math.round(facts.durationMs) / 1000,
    bitsPerSecond: bitsPerSecondOf(facts),
    tracks: [...tracks.map(describeTrack), ...index.unreadTracks, ...captions.tracks.map(describeCaptions)],
    tags:
      index.container === 'mp3'
        ? Object.entries(index.metadata).map(([name, value]) => ({ name, value: String(value) }))
        : [],
  };
  return {
    media,
    protocols: [
      ...(fits('fmp4') ? (['hls', 'dash'] as const) : []),
      ...(fits('piff') ? (['smooth'] as const) : []),
      ...(fits('f4f') ? (['hds'] as const) : []),
      ...(tracks.some(fitsFlv) ? (['rtmp'] as const) : []),
      ...(tracks.some(({ formats }) => payloadWriter(formats[0].track as MediaTrack)) ? (['rtsp'] as const) : []),
      'download',
    ],
    problems: [
      ...index.warnings,
      ...index.unreadTracks.map((track) => `No protocol carries its ${codecLabel(track)}.`),
      ...captions.problems,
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

function describeCaptions({ number, format, language }: FileCaptionTrack): TrackDetails {
  return {
    kind: 'captions',
    number,
    codec: format,
    ...(language !== UNKNOWN_LANGUAGE && { language: threeLetters(language) }),
  };
}
