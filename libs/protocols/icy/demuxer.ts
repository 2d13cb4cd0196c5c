import { ADTS } from '#libs/codecs/aac/adts';
import { AudioFramer } from '#libs/codecs/audio-framer';
import { MEASURED_BYTES } from '#libs/codecs/frame-syntax';
import { MP3_FRAMES } from '#libs/codecs/mp3/mp3';
import { UnsupportedInput } from '#libs/media/errors';
import type { MediaSink } from '#libs/media/source';
import { ChunkedBody } from '../text/chunks.js';
import { decodeLoosely, type Head, oneLine } from '../text/head.js';

/** So many bytes with no frame among them are not what their content type says. A tag with a picture is shorter. */
const MAX_BYTES_BEFORE_SOUND = 2 * 1024 * 1024;
const MAX_TITLE_LENGTH = 512;
const METADATA_UNIT_BYTES = 16;

/** The body of a SHOUTcast or Icecast stream in; its sound and its titles out. */
export class IcyDemuxer {
  private framer: AudioFramer;
  private readonly chunks: ChunkedBody | undefined;
  private readonly station: string | undefined;
  /** The bytes of sound between two blocks of metadata. */
  private readonly interval: number;
  private soundLeft: number;
  private block: { bytes: Buffer; filled: number } | undefined;
  private soundBytes = 0;

  /** @param head of the reply or the request that the body follows. SHOUTcast 1 names no type, and means MP3. */
  constructor(
    head: Head,
    private readonly sink: MediaSink,
  ) {
    const type = head.get('content-type')?.split(';')[0]?.trim().toLowerCase() ?? 'audio/mpeg';
    const syntax = /^audio\/(x-)?aacp?$/.test(type)
      ? ADTS
      : /^audio\/(x-)?(mpeg3?|mp3)$/.test(type)
        ? MP3_FRAMES
        : undefined;
    if (!syntax) {
      const name = /^[\w.+-]{1,32}\/[\w.+-]{1,64}$/.test(type) ? type : 'of no known type';
      throw new UnsupportedInput(`The stream is ${name}. It must be MP3 (audio/mpeg) or AAC (audio/aac).`);
    }
    this.framer = new AudioFramer(syntax, sink);
    this.chunks = /chunked/i.test(head.get('transfer-encoding') ?? '') ? new ChunkedBody() : undefined;
    this.station = (head.get('icy-name') ?? head.get('ice-name'))?.slice(0, MAX_TITLE_LENGTH);
    const interval = parseInt(head.get('icy-metaint') ?? '');
    this.soundLeft = this.interval = interval > 0 ? interval : Infinity;
  }

  get hasEnded(): boolean {
    return this.chunks?.hasEnded ?? false;
  }

  /** It keeps views of `data`. */
  push(data: Buffer): void {
    for (let rest of this.chunks?.read(data) ?? [data]) {
      while (rest.length > 0) rest = rest.subarray(this.soundLeft > 0 ? this.readSound(rest) : this.readMetadata(rest));
    }
  }

  /** Under SHOUTcast's own name, and the one that players show. */
  setTitle(given?: string): void {
    const title = given === undefined ? undefined : oneLine(given).slice(0, MAX_TITLE_LENGTH);
    this.sink.setMetadata({
      ...(this.station && { 'icy-name': this.station }),
      ...(title && { StreamTitle: title, title }),
    });
  }

  private readSound(bytes: Buffer): number {
    const sound = bytes.subarray(0, Math.min(bytes.length, this.soundLeft));
    if (this.soundBytes === 0) this.begin(sound);
    this.soundLeft -= sound.length;
    this.soundBytes += sound.length;
    this.framer.push(sound);
    if (!this.framer.hasFoundFrame && this.soundBytes > MAX_BYTES_BEFORE_SOUND) {
      throw new UnsupportedInput('The stream holds no sound of the type that it names.');
    }
    return sound.length;
  }

  /** Some stations send AAC under the type of MP3. */
  private begin(sound: Buffer): void {
    const measure = (at: number): number | undefined =>
      at + MEASURED_BYTES <= sound.length ? ADTS.measure(sound, at) : undefined;
    const length = measure(0);
    if (length && measure(length)) this.framer = new AudioFramer(ADTS, this.sink);
    if (this.station) this.setTitle();
  }

  /** A byte that gives the length, and then fields such as `StreamTitle='…';`. Titles hold quotes unescaped. */
  private readMetadata(bytes: Buffer): number {
    const isOpening = !this.block;
    const block = (this.block ??= { bytes: Buffer.alloc(METADATA_UNIT_BYTES * bytes.readUInt8(0)), filled: 0 });
    const taken = isOpening ? 0 : bytes.copy(block.bytes, block.filled);
    if ((block.filled += taken) === block.bytes.length) {
      [this.block, this.soundLeft] = [undefined, this.interval];
      const title = /StreamTitle='(.*?)';(?=\w+=|[\s\0]*$)/s.exec(decodeLoosely(block.bytes))?.[1];
      if (title !== undefined) this.setTitle(title);
    }
    return isOpening ? 1 : taken;
  }
}
