import { type AacFormat, aacFormat } from '#libs/codecs/aac/aac-sound';
import { withoutAdtsHeader } from '#libs/codecs/aac/adts';
import { SAMPLE_RATES } from '#libs/codecs/aac/audio-specific-config';
import { LatmReader } from '#libs/codecs/aac/latm';
import { AudioFramer, SoundWriter } from '#libs/codecs/audio-framer';
import { BitReader } from '#libs/codecs/bit-reader';
import { ByteReader } from '#libs/codecs/byte-reader';
import { totalLength, uint16 } from '#libs/codecs/bytes';
import { MPEG_AUDIO_FRAMES } from '#libs/codecs/mp3/mp3';
import { describeG711 } from '#libs/formats/flv/g711';
import { MalformedInput } from '#libs/media/errors';
import type { MediaSink } from '#libs/media/source';
import type { RtpPacket } from './packet.js';
import type { PayloadReader } from './payload-reader.js';
import { numberUpTo, type PayloadFormat } from './sdp.js';

/** No frame of AAC is longer, in bytes or in parts. */
const [MAX_SOUND_BYTES, MAX_PARTS] = [64 * 1024, 64];
const LOW_COMPLEXITY = 2;

/** The parts of a frame that is spread over packets, which all have its timestamp. */
class Parts {
  private parts: Buffer[] = [];
  private timestamp: number | undefined;

  /** Returns all that there is of the frame so far. */
  add(timestamp: number, part: Buffer): Buffer {
    if (timestamp !== this.timestamp) [this.parts, this.timestamp] = [[], timestamp];
    if (this.parts.push(part) > MAX_PARTS || totalLength(this.parts) > MAX_SOUND_BYTES) {
      throw new MalformedInput('A frame of sound in RTP has no end.');
    }
    return this.parts.length === 1 ? part : Buffer.concat(this.parts);
  }

  readonly clear = (): void => void (this.timestamp = undefined);
}

/** RFC 3640, in the modes for AAC, with no interleaving. */
export function genericAacReader(format: PayloadFormat, sink: MediaSink): PayloadReader {
  const [writer, parts, aac] = [new SoundWriter(sink), new Parts(), aacFormatOf(format)];
  const bitsOf = (name: string, usual: number): number => numberUpTo(32, format.parameters.get(name)) ?? usual;
  const sizeBits = bitsOf('sizelength', 13);
  const [indexBits, deltaBits] = ['indexlength', 'indexdeltalength'].map((name) =>
    bitsOf(name, sizeBits === 13 ? 3 : 0),
  );
  return {
    start: () => void writer.declare(aac),
    push({ payload, timestamp }, timeMs): void {
      const reader = new ByteReader(payload, 'packet of AAC');
      const headerBits = reader.uint(2);
      const headers = new BitReader(reader.take(Math.ceil(headerBits / 8)), 'packet of AAC');
      writer.timeMs = timeMs;
      while (headers.position < headerBits) {
        const isFirst = headers.position === 0;
        const size = headers.bits(sizeBits);
        headers.skip((isFirst ? indexBits : deltaBits) ?? 0);
        const frame = isFirst && size > reader.remaining ? parts.add(timestamp, reader.rest()) : reader.take(size);
        if (frame.length === size) writer.write({ ...aac, payload: withoutAdtsHeader(frame) });
      }
    },
    lose: parts.clear,
  };
}

/** A camera that leaves the configuration out sends plain AAC at the rate of its clock. */
function aacFormatOf({ parameters, clockRate, channels = 1 }: PayloadFormat): AacFormat {
  const given = Buffer.from(parameters.get('config') ?? '', 'hex');
  const plain = uint16((LOW_COMPLEXITY << 11) | ((SAMPLE_RATES.indexOf(clockRate) & 15) << 7) | ((channels & 15) << 3));
  return aacFormat(given.length >= 2 ? given : plain);
}

/** RFC 6416, 6. */
export function latmReader({ parameters }: PayloadFormat, sink: MediaSink): PayloadReader {
  const [writer, parts, latm] = [new SoundWriter(sink), new Parts(), new LatmReader()];
  const config = Buffer.from(parameters.get('config') ?? '', 'hex');
  const hasConfigWithin = config.length === 0 || parameters.get('cpresent') === '1';
  if (config.length > 0) latm.configure(config);
  return {
    start: () => void (latm.format && writer.declare(latm.format)),
    push({ payload, timestamp, hasMarker }, timeMs): void {
      const whole = parts.add(timestamp, payload);
      if (!hasMarker) return;
      parts.clear();
      writer.timeMs = timeMs;
      for (const sound of latm.read(whole, hasConfigWithin)) writer.write(sound);
    },
    lose: parts.clear,
  };
}

/** RFC 2250, 3.5. */
export function mpegAudioReader(_: PayloadFormat, sink: MediaSink): PayloadReader {
  const framer = new AudioFramer(MPEG_AUDIO_FRAMES, sink);
  return {
    push({ payload }: RtpPacket, timeMs): void {
      const reader = new ByteReader(payload, 'packet of MPEG audio');
      const [isFirstPart, data] = [(reader.uint(4) & 0xffff) === 0, reader.rest()];
      framer.push(data, isFirstPart ? timeMs : undefined);
    },
    lose: () => framer.lose(),
  };
}

/** RFC 3551, 4.5.14. */
export function g711Reader({ encoding, clockRate, channels = 1 }: PayloadFormat, sink: MediaSink): PayloadReader {
  const writer = new SoundWriter(sink);
  const track = describeG711(encoding === 'PCMA' ? 'g711-alaw' : 'g711-mulaw', clockRate, channels);
  const sound = { format: encoding, describe: (): typeof track => track };
  return {
    start: () => void writer.declare(sound),
    push({ payload }, timeMs): void {
      writer.timeMs = timeMs;
      writer.write({ ...sound, payload, duration: Math.floor(payload.length / channels) });
    },
  };
}
