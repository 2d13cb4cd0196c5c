import { decodeTimeMs, type Frame, presentationTimeMs } from '#libs/media/frame';
import type { AudioTrack, MediaTrack, StreamDescription, VideoTrack } from '#libs/media/track';
import { type AmfObject, EcmaArray } from '../amf0/value.js';
import { writeAmf } from '../amf0/writer.js';
import { ENHANCED_VIDEO_FLAG, FrameType, HEVC_FOURCC, PacketType, VIDEO_CODEC_IDS } from './codec-ids.js';
import { type OutgoingTag, TagType } from './tag.js';

/** FLV 10.1, E.4.2.1: AAC always says 44 kHz, 16 bits, stereo, and its own header has the truth. */
const AAC_SOUND_HEADER = 0xaf;
const MP3_SOUND_FORMAT = 2;

/** Hints that belong to a file, or that the tracks answer better. */
const OVERRIDDEN_METADATA = /^(duration|filesize|hasvideo|hasaudio|videocodecid|audiocodecid)$/i;

/** There are ways to put AC-3, H.263 and MPEG-4 in FLV, but next to no player reads them. */
const FOREIGN_CODECS = new Set(['mpeg2', 'mpeg4', 'h263', 'mp1', 'mp2', 'ac3', 'eac3']);

export function fitsFlv({ codec }: { codec: string }): boolean {
  return !FOREIGN_CODECS.has(codec);
}

export function flvPartOf(description: StreamDescription): StreamDescription {
  const fitting = <T extends MediaTrack>(track: T | undefined): T | undefined =>
    track && fitsFlv(track) ? track : undefined;
  const [video, audio] = [fitting(description.video), fitting(description.audio)];
  return video === description.video && audio === description.audio ? description : { ...description, video, audio };
}

/** The tags that take a viewer from one description of the stream, or from none, to the next. */
export function descriptionTags(
  next: StreamDescription,
  known: StreamDescription | undefined,
  timestampMs: number,
): OutgoingTag[] {
  return [metadataTag(next), ...headerTags(next, known, timestampMs)];
}

/** ffmpeg takes metadata with any timestamp but 0 for the start of a text track. */
export function metadataTag(description: StreamDescription, more: AmfObject = {}): OutgoingTag {
  return { type: TagType.data, timestampMs: 0, parts: [metadataBody(description, more)] };
}

/** The codec data that has changed. */
export function headerTags(
  { video, audio }: StreamDescription,
  known: StreamDescription | undefined,
  timestampMs: number,
): OutgoingTag[] {
  const tags: OutgoingTag[] = [];
  if (video && video !== known?.video && video.config.length > 0) {
    const prefix = videoPrefix(video, FrameType.key, PacketType.sequenceStart, 0);
    tags.push({ type: TagType.video, timestampMs, parts: [prefix, video.config] });
  }
  if (audio?.codec === 'aac' && audio !== known?.audio) {
    tags.push({
      type: TagType.audio,
      timestampMs,
      parts: [audioPrefix(audio, PacketType.sequenceStart), audio.config],
    });
  }
  return tags;
}

export function frameTag(frame: Frame): OutgoingTag {
  const { track, payload } = frame;
  const timestampMs = Math.round(decodeTimeMs(frame));
  switch (track.kind) {
    case 'video': {
      const frameType = frame.isKeyFrame ? FrameType.key : FrameType.inter;
      const offsetMs = Math.round(presentationTimeMs(frame)) - timestampMs;
      const prefix = videoPrefix(track, frameType, PacketType.codedFrames, offsetMs);
      return { type: TagType.video, timestampMs, parts: [prefix, payload] };
    }
    case 'audio':
      return { type: TagType.audio, timestampMs, parts: [audioPrefix(track, PacketType.codedFrames), payload] };
    case 'data':
      return { type: TagType.data, timestampMs, parts: [payload] };
  }
}

function videoPrefix(track: VideoTrack, frameType: number, packetType: number, offsetMs: number): Buffer {
  const offset = [offsetMs >> 16, offsetMs >> 8, offsetMs];
  if (track.codec === 'hevc') {
    const first = ENHANCED_VIDEO_FLAG | (frameType << 4) | packetType;
    return Buffer.from([first, ...HEVC_FOURCC, ...(packetType === PacketType.codedFrames ? offset : [])]);
  }
  const first = (frameType << 4) | (VIDEO_CODEC_IDS[track.codec] ?? 0);
  return Buffer.from(track.codec === 'h264' ? [first, packetType, ...offset] : [first]);
}

function audioPrefix(track: AudioTrack, packetType: number): Buffer {
  if (track.codec === 'aac') return Buffer.from([AAC_SOUND_HEADER, packetType]);
  if (track.codec !== 'mp3') return track.config;
  const { sampleRate = 0 } = track;
  const rateIndex = sampleRate >= 32_000 ? 3 : sampleRate >= 16_000 ? 2 : 1;
  return Buffer.from([(MP3_SOUND_FORMAT << 4) | (rateIndex << 2) | 2 | (track.channels === 2 ? 1 : 0)]);
}

/** E.5: onMetaData. */
function metadataBody({ video, audio, metadata, durationMs }: StreamDescription, more: AmfObject): Buffer {
  const hints = Object.entries(metadata).filter(([name]) => !OVERRIDDEN_METADATA.test(name));
  const facts: AmfObject = {
    duration: durationMs === undefined ? undefined : durationMs / 1000,
    videocodecid: video && (video.codec === 'hevc' ? HEVC_FOURCC.readUInt32BE() : VIDEO_CODEC_IDS[video.codec]),
    width: video?.width,
    height: video?.height,
    audiocodecid: audio && audioPrefix(audio, PacketType.codedFrames).readUInt8() >> 4,
    audiosamplerate: audio?.sampleRate,
    audiochannels: audio?.channels,
    stereo: audio?.channels === undefined ? undefined : audio.channels > 1,
  };
  const known = Object.entries(facts).filter(([, value]) => value !== undefined);
  return writeAmf('onMetaData', new EcmaArray(Object.fromEntries([...hints, ...known, ...Object.entries(more)])));
}
