import { fitsAdts, toAdts } from '#libs/codecs/aac/adts';
import { readAudioSpecificConfig } from '#libs/codecs/aac/audio-specific-config';
import { NAL_CODECS } from '#libs/codecs/nal-codecs';
import { toAnnexB } from '#libs/codecs/nal/annex-b';
import type { Frame } from '#libs/media/frame';
import type { MediaTrack } from '#libs/media/track';
import { StreamType } from './tables.js';

/** How one track travels in a transport stream. */
export interface ElementaryStream {
  readonly streamType: number;
  /** Set for a format that travels as a private stream. */
  readonly registration?: string;
  /** @param isEntry whether a decoder may start at this frame, and so needs the track's headers. */
  encode(frame: Frame, isEntry: boolean): Buffer[];
}

const known = new WeakMap<MediaTrack, ElementaryStream | undefined>();

/** Undefined for a track that MPEG-TS cannot carry. */
export function elementaryStreamOf(track: MediaTrack): ElementaryStream | undefined {
  if (!known.has(track)) known.set(track, describe(track));
  return known.get(track);
}

function describe(track: MediaTrack): ElementaryStream | undefined {
  if (track.kind === 'video') {
    const codec = NAL_CODECS[track.codec];
    if (!codec) return undefined;
    const { parameterSets } = codec.readConfiguration(track.config);
    return {
      streamType: track.codec === 'hevc' ? StreamType.hevc : StreamType.h264,
      encode: (frame, isEntry) => toAnnexB(codec, frame.payload, isEntry ? parameterSets : []),
    };
  }
  if (track.codec === 'mp3') {
    const streamType = (track.sampleRate ?? 0) >= 32_000 ? StreamType.mpeg1Audio : StreamType.mpeg2Audio;
    return { streamType, encode: (frame) => [frame.payload] };
  }
  if (track.codec === 'ac3' || track.codec === 'eac3') {
    const registration = track.codec === 'ac3' ? 'AC-3' : 'EAC3';
    return { streamType: StreamType[track.codec], registration, encode: (frame) => [frame.payload] };
  }
  if (track.codec !== 'aac') return undefined;
  const config = readAudioSpecificConfig(track.config);
  if (!fitsAdts(config)) return undefined;
  return { streamType: StreamType.adtsAac, encode: (frame) => toAdts(config, frame.payload) };
}
