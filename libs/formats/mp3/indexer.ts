import { describeMp3, type Mp3Header, readMp3Header } from '#libs/codecs/mp3/mp3';
import { MalformedInput } from '#libs/media/errors';
import type { ByteSource } from '#libs/media/stored/byte-source';
import type { Indexing, MediaIndex, TrackFormat } from '#libs/media/stored/media-index';
import { SampleColumns } from '#libs/media/stored/sample-columns';
import type { Metadata } from '#libs/media/track';
import { ID3V1_BYTES, ID3V2_HEADER_BYTES, id3v2Bytes, readId3v1, readId3v2 } from './id3.js';

const BLOCK_BYTES = 512 * 1024;
/** Room for the frames that must follow a header before it is believed. */
const LOOK_AHEAD_BYTES = 8 * 1024;
/** In junk, one header in a row turns up every few kilobytes, and this many never do. */
const FRAMES_TO_TRUST = 4;
/** A file that has shown no frame by here is something else. */
const MAX_LEADING_JUNK_BYTES = 64 * 1024;
/** Text comes before cover pictures in nearly every tag. */
const MAX_TAG_BYTES = 256 * 1024;
const MAX_FORMATS = 4096;

/** Finds every frame, so a variable rate needs no seek table, and tags and junk may stand anywhere. */
export async function indexMp3({ source }: Indexing): Promise<MediaIndex> {
  const { metadata, start, end } = await readTags(source);
  const frames = new Frames();
  let isInStep = false;
  for (let offset = start; offset < end;) {
    const block = await source.read(offset, Math.min(BLOCK_BYTES, end - offset));
    const isLast = block.length < BLOCK_BYTES;
    let at = 0;
    while (at < block.length - (isLast ? 0 : LOOK_AHEAD_BYTES)) {
      const header = readMp3Header(block, at);
      const isFrame: boolean = !!header?.bytes && ((isInStep && frames.continues(header)) || opensRun(block, at));
      if (header && isFrame && at + header.bytes <= block.length) frames.add(header, block, at, offset);
      at += header && isFrame ? header.bytes : 1;
      isInStep = isFrame;
      if (!frames.columns && offset + at - start > MAX_LEADING_JUNK_BYTES) break;
    }
    if (isLast || !frames.columns) break;
    offset += at;
  }
  const [first, ...later] = frames.formats;
  if (!frames.columns || !first) throw new MalformedInput('It is not an MP4, FLV or MP3 file.');
  const samples = frames.columns.toTable();
  return {
    container: 'mp3',
    tracks: [{ kind: 'audio', number: 0, codec: 'mp3', isEnabled: true, samples, formats: [first, ...later] }],
    unreadTracks: [],
    metadata,
    warnings: [],
  };
}

class Frames {
  columns: SampleColumns | undefined;
  readonly formats: TrackFormat[] = [];
  private last: Mp3Header | undefined;
  private time = 0;

  continues({ sampleRate, channels }: Mp3Header): boolean {
    return sampleRate === this.last?.sampleRate && channels === this.last.channels;
  }

  add(header: Mp3Header, block: Buffer, at: number, blockOffset: number): void {
    const columns = (this.columns ??= new SampleColumns(header.sampleRate));
    if (!this.continues(header) && this.formats.length < MAX_FORMATS) {
      const track = { ...describeMp3(header), timescale: columns.timescale };
      this.formats.push({ firstSample: columns.length, track });
    }
    const isFirst = !this.last;
    this.last = header;
    if (isFirst && isSeekTable(block.subarray(at, at + header.bytes))) return;
    const [dts, duration] = [Math.round(this.time), (header.samples * columns.timescale) / header.sampleRate];
    columns.add(blockOffset + at, header.bytes, dts, dts, Math.round(duration), true);
    this.time += duration;
  }
}

/** Encoders put theirs in a silent first frame, after its side information. */
function isSeekTable(frame: Buffer): boolean {
  return [13, 21, 36].some((at) => /^(Xing|Info|VBRI)$/.test(frame.toString('latin1', at, at + 4)));
}

function opensRun(block: Buffer, start: number): boolean {
  const first = readMp3Header(block, start);
  for (let count = 0, at = start; count < FRAMES_TO_TRUST && at !== block.length; count++) {
    const header = readMp3Header(block, at);
    if (!header?.bytes || header.sampleRate !== first?.sampleRate) return false;
    at += header.bytes;
  }
  return true;
}

/** The tags at both ends, and what lies between them. */
async function readTags(source: ByteSource): Promise<{ metadata: Metadata; start: number; end: number }> {
  const trailing = readId3v1(await source.read(Math.max(0, source.size - ID3V1_BYTES), ID3V1_BYTES));
  let [metadata, start] = [trailing ?? {}, 0];
  for (let count = 0, bytes; count < 8 && (bytes = id3v2Bytes(await source.read(start, ID3V2_HEADER_BYTES))); count++) {
    metadata = { ...metadata, ...readId3v2(await source.read(start, Math.min(bytes, MAX_TAG_BYTES))) };
    start += bytes;
  }
  return { metadata, start, end: source.size - (trailing ? ID3V1_BYTES : 0) };
}
