import { LimitExceeded, UnsupportedInput } from '#libs/media/errors';
import type { MediaSink, SourceFrame } from '#libs/media/source';
import { ReadAhead } from '#libs/media/stored/byte-source';
import {
  fromTimeZero,
  type IndexedTrack,
  type Indexing,
  type MediaIndex,
  type TrackEntry,
  type TrackFormat,
} from '#libs/media/stored/media-index';
import { SampleColumns } from '#libs/media/stored/sample-columns';
import { Timeline } from '#libs/media/timeline';
import type { Metadata, Track } from '#libs/media/track';
import { FlvDemuxer } from './demuxer.js';
import { descriptionTags } from './muxer.js';
import { type FlvTag, readTagHeader, TAG_HEADER_BYTES, TagType } from './tag.js';

const READ_AHEAD_BYTES = 512 * 1024;
const MAX_FORMATS = 4096;
const MAX_WARNINGS = 8;
/** A file has no arrival times to tell a pause from a jump of its clock. A step up to this long is a pause. */
const LONGEST_PAUSE_MS = 600_000;
const TAG_TYPES: readonly number[] = Object.values(TagType);

export function isFlv(opening: Buffer): boolean {
  return opening.length >= 9 && opening.toString('latin1', 0, 3) === 'FLV';
}

/** FLV has no index, so this reads the whole file. Its tags go the way of a publisher's, with the same repairs. */
export async function indexFlv({ source, maxNesting }: Indexing): Promise<MediaIndex> {
  const file = new ReadAhead(source, READ_AHEAD_BYTES);
  const collector = new Collector(maxNesting);
  let offset = (await file.read(0, 9)).readUInt32BE(5) + 4;
  while (offset < file.size) {
    const head = file.peek(offset, TAG_HEADER_BYTES) ?? (await file.read(offset, TAG_HEADER_BYTES));
    const header = head.length < TAG_HEADER_BYTES ? undefined : readTagHeader(head);
    const bodyOffset = offset + TAG_HEADER_BYTES;
    if (!header || bodyOffset + header.length > file.size || !TAG_TYPES.includes(header.type)) {
      collector.skipped(`It is cut off or damaged at ${offset} bytes.`);
      break;
    }
    const body = file.peek(bodyOffset, header.length) ?? (await file.read(bodyOffset, header.length));
    collector.read({ type: header.type, timestampMs: header.timestampMs, body }, bodyOffset);
    offset = bodyOffset + header.length + 4;
  }
  return collector.finish();
}

interface Collected {
  readonly columns: SampleColumns;
  readonly formats: TrackFormat[];
  declared?: Track;
  lastDts: number;
}

class Collector implements MediaSink {
  private readonly demuxer: FlvDemuxer;
  private readonly timeline = new Timeline();
  private readonly tracks = new Map<Track['kind'], Collected>();
  private readonly unread = new Map<number, TrackEntry>();
  private readonly warnings = new Set<string>();
  private metadata: Metadata | undefined;
  private place = { offset: 0, size: 0 };
  private hasDeclaredVideo = false;
  /** The tag that declared the video, which alone knows the size of its NAL lengths. */
  private videoHeader: FlvTag | undefined;
  private arrivalMs = 0;

  constructor(private readonly maxNesting: number) {
    this.demuxer = new FlvDemuxer(this, maxNesting);
  }

  read(tag: FlvTag, offset: number): void {
    if (this.unread.has(tag.type)) return;
    const framesBefore = this.tracks.get('video')?.columns.length;
    this.place = { offset, size: tag.body.length };
    try {
      this.demuxer.read(tag);
      const isHeader = this.hasDeclaredVideo && framesBefore === this.tracks.get('video')?.columns.length;
      if (isHeader) this.videoHeader = { ...tag, body: Buffer.from(tag.body) };
      this.hasDeclaredVideo = false;
    } catch (error) {
      if (!(error instanceof UnsupportedInput)) throw error;
      const kind = tag.type === TagType.video ? 'video' : 'audio';
      this.unread.set(tag.type, { kind, number: 0, codec: error.subject ?? 'multitrack' });
      this.tracks.delete(kind);
    }
  }

  declareTrack(track: Track): void {
    this.hasDeclaredVideo = track.kind === 'video';
  }

  setMetadata(metadata: Metadata): void {
    this.metadata ??= metadata;
  }

  writeFrame(source: SourceFrame): void {
    const { track, dts, pts, duration, isKeyFrame } = this.timeline.repair(source, this.arrivalMs);
    if (track.kind !== 'data') this.arrivalMs += LONGEST_PAUSE_MS;
    const collected = this.tracks.get(track.kind) ?? {
      columns: new SampleColumns(track.timescale),
      formats: [],
      lastDts: dts,
    };
    this.tracks.set(track.kind, collected);
    const { columns, formats } = collected;
    if (track !== collected.declared) {
      if (formats.length >= MAX_FORMATS) {
        throw new LimitExceeded(`A track changes its format more than the limit of ${MAX_FORMATS} times.`);
      }
      const unpack = unpacker(track, this.videoHeader, this.maxNesting);
      formats.push({ firstSample: columns.length, track: { ...track, timescale: columns.timescale }, unpack });
      collected.declared = track;
    }
    const rescale = (ticks: number): number => Math.round((ticks * columns.timescale) / track.timescale);
    const length = rescale(duration) || rescale(dts) - collected.lastDts;
    columns.add(this.place.offset, this.place.size, rescale(dts), rescale(pts), length, isKeyFrame);
    collected.lastDts = rescale(dts);
  }

  skipped(reason: string): void {
    if (this.warnings.size < MAX_WARNINGS) this.warnings.add(reason);
  }

  finish(): MediaIndex {
    const tracks = [...this.tracks].flatMap(([kind, { columns, formats }]): IndexedTrack[] => {
      const [first, ...later] = formats;
      if (!first) return [];
      const { codec } = first.track;
      return [{ kind, number: 0, codec, isEnabled: true, samples: columns.toTable(), formats: [first, ...later] }];
    });
    return {
      container: 'flv',
      tracks: fromTimeZero(tracks),
      unreadTracks: [...this.unread.values()],
      metadata: this.metadata ?? {},
      warnings: [...this.warnings],
    };
  }
}

/** A sample is a tag's whole body. A demuxer that has been told the track's headers gets the frame out of it. */
function unpacker(track: Track, videoHeader: FlvTag | undefined, maxNesting: number): (stored: Buffer) => Buffer {
  const none = Buffer.alloc(0);
  let payload: Buffer = none;
  const ignore = (): undefined => undefined;
  const sink: MediaSink = {
    declareTrack: ignore,
    setMetadata: ignore,
    skipped: ignore,
    writeFrame: (frame) => void (payload = frame.payload),
  };
  const demuxer = new FlvDemuxer(sink, maxNesting);
  for (const { type, parts } of descriptionTags({ [track.kind]: track, metadata: {} }, undefined, 0)) {
    demuxer.read({ type, timestampMs: 0, body: Buffer.concat(parts) });
  }
  if (track.kind === 'video' && videoHeader) demuxer.read(videoHeader);
  return (body) => {
    payload = none;
    demuxer.read({ type: TagType[track.kind], timestampMs: 0, body });
    const found = payload;
    payload = none;
    return found;
  };
}
