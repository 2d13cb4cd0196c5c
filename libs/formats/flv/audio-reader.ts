import { withoutAdtsHeader } from '#libs/codecs/aac/adts';
import { describeAac, readAudioSpecificConfig } from '#libs/codecs/aac/audio-specific-config';
import { ByteReader } from '#libs/codecs/byte-reader';
import { countMp3Samples, describeMp3, readMp3Header } from '#libs/codecs/mp3/mp3';
import { LimitExceeded, UnsupportedInput } from '#libs/media/errors';
import type { MediaSink } from '#libs/media/source';
import type { AudioCodec, AudioTrack } from '#libs/media/track';
import { AUDIO_CODECS, ENHANCED_SOUND_FORMAT, PacketType } from './codec-ids.js';
import { readEnhancedHeader } from './enhanced-header.js';
import { readSoundHeader } from './sound-header.js';

const CODECS_BY_FOURCC = new Map<string, AudioCodec>([
  ['mp4a', 'aac'],
  ['.mp3', 'mp3'],
]);
const MULTITRACK = 5;
/** Real ones take 2 to 50 bytes, and every viewer is sent a copy. */
const MAX_AAC_CONFIG_BYTES = 1024;

/** Turns FLV audio tags (FLV 10.1, E.4.2, and Enhanced RTMP) into a track and frames. */
export class FlvAudioReader {
  private track: AudioTrack | undefined;
  private aacFrameSamples = 0;

  constructor(private readonly sink: MediaSink) {}

  read(body: Buffer, decodeTimeMs: number): void {
    if (body.length < 2) return;
    const reader = new ByteReader(body, 'audio message');
    const soundHeader = reader.uint(1);
    const packet = this.parse(reader, soundHeader);
    if (!packet || reader.remaining === 0) return;

    const { codec, packetType } = packet;
    const payload = reader.rest();
    if (packetType === PacketType.sequenceStart && codec === 'aac') this.configureAac(payload);
    if (packetType !== PacketType.codedFrames) return;
    if (codec === 'aac') {
      this.write(codec, decodeTimeMs, withoutAdtsHeader(payload), this.aacFrameSamples);
    } else if (codec === 'mp3') {
      this.configureMp3(payload);
      this.write(codec, decodeTimeMs, payload, countMp3Samples(payload));
    } else {
      this.configureOpaque(codec, soundHeader);
      this.write(codec, decodeTimeMs, payload, 0);
    }
  }

  private parse(reader: ByteReader, soundHeader: number): { codec: AudioCodec; packetType: number } | undefined {
    const format = soundHeader >> 4;
    if (format !== ENHANCED_SOUND_FORMAT) {
      const codec = AUDIO_CODECS[format] ?? unsupported(`with FLV id ${format}`);
      return { codec, packetType: codec === 'aac' ? reader.uint(1) : PacketType.codedFrames };
    }
    const header = readEnhancedHeader(reader, soundHeader & 15, MULTITRACK);
    if (!header) {
      this.sink.skipped('Only the first audio track is carried.');
      return undefined;
    }
    const codec = CODECS_BY_FOURCC.get(header.fourCc) ?? unsupported(JSON.stringify(header.fourCc));
    return { codec, packetType: header.packetType };
  }

  private configureAac(bytes: Buffer): void {
    if (this.track?.codec === 'aac' && this.track.config.equals(bytes)) return;
    if (bytes.length > MAX_AAC_CONFIG_BYTES) {
      throw new LimitExceeded(`The AAC sequence header is past the limit of ${MAX_AAC_CONFIG_BYTES} bytes.`);
    }
    const config = readAudioSpecificConfig(bytes);
    this.aacFrameSamples = config.samplesPerFrame;
    this.declare(describeAac(Buffer.from(bytes), config));
  }

  /** FLV's own rate field has no value for 48 kHz, so the frame's header decides. */
  private configureMp3(payload: Buffer): void {
    const header = readMp3Header(payload);
    if (!header) return;
    const { track } = this;
    if (track?.codec === 'mp3' && track.sampleRate === header.sampleRate && track.channels === header.channels) return;
    this.declare(describeMp3(header));
  }

  private configureOpaque(codec: AudioCodec, soundHeader: number): void {
    if (this.track?.codec === codec && this.track.config[0] === soundHeader) return;
    this.declare({
      kind: 'audio',
      codec,
      timescale: 1000,
      config: Buffer.from([soundHeader]),
      ...readSoundHeader(soundHeader),
    });
  }

  private declare(track: AudioTrack): void {
    this.track = track;
    this.sink.declareTrack(track);
  }

  private write(codec: AudioCodec, decodeTimeMs: number, payload: Buffer, duration: number): void {
    const { track } = this;
    if (track?.codec !== codec) this.sink.skipped(`${codec.toUpperCase()} audio came before its header.`);
    else this.sink.writeFrame({ track, decodeTimeMs, compositionOffsetMs: 0, duration, isKeyFrame: true, payload });
  }
}

function unsupported(name: string): never {
  throw new UnsupportedInput(
    `The audio codec ${name} is not supported. Send AAC or MP3.`,
    name.replace(/^with |[^\w .-]/g, ''),
  );
}
