import { allocateAnew, totalLength } from '#libs/codecs/bytes';
import type { Frame } from '#libs/media/frame';
import type { MediaTrack } from '#libs/media/track';
import { encryptedEntry } from '../encryption/sample-aes.js';
import { elementaryStreamOf } from './elementary-stream.js';
import { type PayloadUnit, tableUnit, writePackets } from './packets.js';
import { pesHeader, StreamId, TS_TIMESCALE } from './pes.js';
import {
  descriptor,
  ID3_ENTRY,
  Pid,
  programAssociationTable,
  type ProgramEntry,
  programMapTable,
  REGISTRATION,
} from './tables.js';

/** The program clock runs this far behind the decode times, which gives a decoder time to buffer. */
const CLOCK_LAG_TICKS = 63_000;
/** Added to all times, so that neither the clock nor a reordered frame starts below zero. */
export const TIME_ORIGIN_TICKS = 11 * TS_TIMESCALE;
/** Audio frames share a PES packet for this long. It saves padding, and 100 ms is the longest gap allowed between clocks. */
const AUDIO_GROUP_TICKS = 6300;
/** An audio PES packet must give its length, in 16 bits. */
const MAX_AUDIO_PES_BYTES = 65_000;

/** Half of the versions that there are, so that a table with ID3 never has the number of a recent one without. */
const ID3_VERSION_STEP = 16;

interface AudioGroup {
  readonly streamId: number;
  readonly pts: number;
  readonly parts: Buffer[];
  bytes: number;
  /** The decode time of a frame that would follow with no gap, in its track's ticks. */
  nextDts: number;
}

/** Where a piece stands in its stream. The same frames at the same place always give the same bytes. */
export interface PiecePlace {
  /** Of its segment. Undefined for a segment's later pieces, which have no tables. */
  readonly sequence: number | undefined;
  /** Rises when the tracks change. */
  readonly tableVersion: number;
  /** How far video decode times are set back, so that none comes after its presentation time; and the last piece's. */
  readonly decodeLeadMs: number;
  readonly earlierDecodeLeadMs: number;
  /** The continuity counters of a stream whose pieces are written once each, in order. */
  readonly counters?: Map<number, number>;
  /** Whether its frames are encrypted by SAMPLE-AES. */
  readonly isEncrypted?: boolean;
  /** Each fits one PES packet. Undefined for a program that has no stream of them. */
  readonly id3Tags?: readonly { readonly atMs: number; readonly data: Buffer }[];
}

/**
 * One piece of an MPEG-TS program.
 * @param tracks at most one of each kind. Every frame is of one of these kinds.
 */
export function writeTransportStream(
  tracks: readonly MediaTrack[],
  frames: readonly Frame[],
  place: PiecePlace,
  allocate = allocateAnew,
): Buffer {
  const clockPid = tracks.some((track) => track.kind === 'video') ? Pid.video : Pid.audio;
  const [lead, earlierLead] = [Math.ceil(place.decodeLeadMs * 90), Math.ceil(place.earlierDecodeLeadMs * 90)];
  const pieces: (PayloadUnit | AudioGroup)[] = [];
  let group: AudioGroup | undefined;
  let lastVideoDts: number | undefined;

  for (const frame of frames) {
    const stream = frame.track.kind === 'data' ? undefined : elementaryStreamOf(frame.track);
    if (!stream) continue;
    const parts = stream.encode(
      frame,
      frame.isKeyFrame || (lastVideoDts === undefined && place.sequence !== undefined && !place.counters),
    );
    const bytes = totalLength(parts);
    if (frame.track.kind === 'video') {
      const dts = toTicks(frame, frame.dts);
      lastVideoDts = Math.max(dts - lead, lastVideoDts === undefined ? dts - earlierLead : lastVideoDts + 1);
      pieces.push(videoUnit(frame, lastVideoDts, parts, bytes));
    } else if (bytes > 0 && bytes <= MAX_AUDIO_PES_BYTES) {
      if (!group || !continues(group, frame, bytes)) {
        const streamId = stream.registration === undefined ? StreamId.audio : StreamId.private;
        pieces.push((group = { streamId, pts: toTicks(frame, frame.pts), parts: [], bytes: 0, nextDts: 0 }));
      }
      group.parts.push(...parts);
      group.bytes += bytes;
      group.nextDts = frame.dts + frame.duration;
    }
  }
  const units = pieces.map((piece) => ('pid' in piece ? piece : audioUnit(piece, clockPid === Pid.audio)));
  // First, as a player may start to show a segment before it has all of it.
  if (place.id3Tags) units.unshift(...place.id3Tags.map(({ atMs, data }) => id3Unit(atMs, data)));
  const opening = place.sequence === undefined ? [] : tables(tracks, clockPid, place);
  return writePackets(opening, place.sequence ?? 0, units, allocate, place.counters);
}

function tables(
  tracks: readonly MediaTrack[],
  clockPid: number,
  { tableVersion, isEncrypted, id3Tags }: PiecePlace,
): PayloadUnit[] {
  const entries = tracks.flatMap((track): ProgramEntry[] => {
    const stream = elementaryStreamOf(track);
    if (!stream) return [];
    const { streamType, registration } = stream;
    const descriptors = registration === undefined ? Buffer.alloc(0) : descriptor(REGISTRATION, registration);
    return [{ pid: Pid[track.kind], ...(isEncrypted ? encryptedEntry(track) : { streamType, descriptors }) }];
  });
  if (id3Tags) entries.push(ID3_ENTRY);
  return [
    tableUnit(Pid.programAssociation, programAssociationTable()),
    tableUnit(Pid.programMap, programMapTable(entries, clockPid, tableVersion + (id3Tags ? ID3_VERSION_STEP : 0))),
  ];
}

function videoUnit(frame: Frame, dts: number, parts: Buffer[], bytes: number): PayloadUnit {
  const header = pesHeader(StreamId.video, bytes, Math.max(toTicks(frame, frame.pts), dts), dts);
  return {
    pid: Pid.video,
    parts: [header, ...parts],
    bytes: header.length + bytes,
    clock: dts - CLOCK_LAG_TICKS,
    isRandomAccess: frame.isKeyFrame,
  };
}

function continues(group: AudioGroup, frame: Frame, bytes: number): boolean {
  return (
    frame.dts === group.nextDts &&
    toTicks(frame, frame.pts) - group.pts < AUDIO_GROUP_TICKS &&
    group.bytes + bytes <= MAX_AUDIO_PES_BYTES
  );
}

function audioUnit({ streamId, pts, parts, bytes }: AudioGroup, carriesClock: boolean): PayloadUnit {
  const header = pesHeader(streamId, bytes, pts, pts);
  return {
    pid: Pid.audio,
    parts: [header, ...parts],
    bytes: header.length + bytes,
    clock: carriesClock ? pts - CLOCK_LAG_TICKS : undefined,
    isRandomAccess: carriesClock,
  };
}

function id3Unit(atMs: number, tag: Buffer): PayloadUnit {
  const pts = TIME_ORIGIN_TICKS + Math.round((atMs * TS_TIMESCALE) / 1000);
  const header = pesHeader(StreamId.private, tag.length, pts, pts);
  return { pid: Pid.metadata, parts: [header, tag], bytes: header.length + tag.length };
}

function toTicks(frame: Frame, time: number): number {
  return TIME_ORIGIN_TICKS + Math.round(time * (TS_TIMESCALE / frame.track.timescale));
}
