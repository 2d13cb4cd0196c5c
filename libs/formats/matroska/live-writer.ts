import { UnsupportedInput } from '#libs/media/errors';
import { type Frame, presentationTimeMs } from '#libs/media/frame';
import type { AudioTrack, MediaTrack, VideoTrack } from '#libs/media/track';
import { type CodecMapping, mappingOf } from './codec-mappings.js';
import { element, endless, float, opening, text, unsigned } from './ebml.js';

/** RFC 8794, 11.2, and RFC 9559, 5.1. */
const Id = {
  ebml: 0x1a45dfa3,
  docType: 0x4282,
  docTypeVersion: 0x4287,
  docTypeReadVersion: 0x4285,
  segment: 0x18538067,
  info: 0x1549a966,
  timestampScale: 0x2ad7b1,
  muxingApp: 0x4d80,
  writingApp: 0x5741,
  tracks: 0x1654ae6b,
  trackEntry: 0xae,
  trackNumber: 0xd7,
  trackUid: 0x73c5,
  trackType: 0x83,
  defaultDuration: 0x23e383,
  codecId: 0x86,
  codecPrivate: 0x63a2,
  video: 0xe0,
  pixelWidth: 0xb0,
  pixelHeight: 0xba,
  displayUnit: 0x54b2,
  audio: 0xe1,
  samplingFrequency: 0xb5,
  channels: 0x9f,
  bitDepth: 0x6264,
  cluster: 0x1f43b675,
  timestamp: 0xe7,
  simpleBlock: 0xa3,
} as const;
const TRACK_TYPES = { video: 1, audio: 2 };
const NANOSECONDS_PER_MS = 1_000_000;
const [MIN_FRAME_RATE, MAX_FRAME_RATE] = [0.01, 1000];
const UNKNOWN_DISPLAY_UNIT = 4;
const KEY_FRAME = 0x80;

interface Entry extends CodecMapping {
  readonly number: number;
  readonly track: MediaTrack;
}

export function canCarry(track: MediaTrack): boolean {
  return mappingOf(track) !== undefined;
}

/**
 * An endless Matroska stream for a pipe, with at most one track of each kind. The header tells a decoder all that it
 * needs, so it has nothing to probe for. A track that changes needs a new stream.
 */
export class MatroskaWriter {
  private readonly entries: readonly Entry[];

  /** @param frameRate of the pictures, where it is known. Encoders plan their bits by it, and no time depends on it. */
  constructor(
    tracks: readonly MediaTrack[],
    private readonly frameRate?: number,
  ) {
    this.entries = tracks.map((track, at) => {
      const mapping = mappingOf(track);
      if (!mapping) throw new UnsupportedInput(`Matroska cannot carry ${track.codec} ${track.kind}.`, track.codec);
      return { ...mapping, number: at + 1, track };
    });
  }

  header(): Buffer {
    return Buffer.concat([
      element(
        Id.ebml,
        text(Id.docType, 'matroska'),
        unsigned(Id.docTypeVersion, 4),
        unsigned(Id.docTypeReadVersion, 2),
      ),
      endless(Id.segment),
      element(
        Id.info,
        unsigned(Id.timestampScale, NANOSECONDS_PER_MS),
        text(Id.muxingApp, 'Millrace'),
        text(Id.writingApp, 'Millrace'),
      ),
      element(Id.tracks, ...this.entries.map((entry) => trackEntry(entry, this.frameRate))),
    ]);
  }

  /** A cluster of its own, so that no frame waits for another. Empty for a kind that has no track here. */
  frame(frame: Frame): Buffer[] {
    const entry = this.entries.find(({ track }) => track.kind === frame.track.kind);
    if (!entry) return [];
    const payload = entry.skippedBytes ? frame.payload.subarray(entry.skippedBytes) : frame.payload;
    // 10.2: the track's number, a time within the cluster, and flags.
    const blockHeader = Buffer.from([0x80 | entry.number, 0, 0, frame.isKeyFrame ? KEY_FRAME : 0]);
    const timestamp = unsigned(Id.timestamp, Math.max(0, Math.round(presentationTimeMs(frame))));
    const block = opening(Id.simpleBlock, blockHeader.length + payload.length);
    const cluster = opening(Id.cluster, timestamp.length + block.length + blockHeader.length + payload.length);
    return [Buffer.concat([cluster, timestamp, block, blockHeader]), payload];
  }
}

function trackEntry({ number, track, codecId, codecPrivate, bitDepth }: Entry, frameRate = 0): Buffer {
  const hasRate = track.kind === 'video' && frameRate >= MIN_FRAME_RATE && frameRate <= MAX_FRAME_RATE;
  return element(
    Id.trackEntry,
    unsigned(Id.trackNumber, number),
    unsigned(Id.trackUid, number),
    unsigned(Id.trackType, TRACK_TYPES[track.kind]),
    ...(hasRate ? [unsigned(Id.defaultDuration, Math.round((1000 * NANOSECONDS_PER_MS) / frameRate))] : []),
    text(Id.codecId, codecId),
    ...(codecPrivate?.length ? [element(Id.codecPrivate, codecPrivate)] : []),
    track.kind === 'video' ? video(track) : audio(track, bitDepth),
  );
}

/** With no display size, a pixel has the shape that the codec gives it. */
function video({ width = 0, height = 0 }: VideoTrack): Buffer {
  return element(
    Id.video,
    unsigned(Id.pixelWidth, width),
    unsigned(Id.pixelHeight, height),
    unsigned(Id.displayUnit, UNKNOWN_DISPLAY_UNIT),
  );
}

function audio({ sampleRate = 8000, channels = 1 }: AudioTrack, bitDepth: number | undefined): Buffer {
  return element(
    Id.audio,
    float(Id.samplingFrequency, sampleRate),
    unsigned(Id.channels, channels),
    ...(bitDepth ? [unsigned(Id.bitDepth, bitDepth)] : []),
  );
}
