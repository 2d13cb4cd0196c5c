import { totalLength } from '#libs/codecs/bytes';
import type { Frame } from '#libs/media/frame';
import type { MediaTrack } from '#libs/media/track';
import { elementaryStreamOf } from './elementary-stream.js';
import { PacketWriter, type PayloadUnit, tableUnit } from './packets.js';
import { pesHeader, StreamId, TS_TIMESCALE } from './pes.js';
import { Pid, programAssociationTable, type ProgramEntry, programMapTable } from './tables.js';

/** The program clock runs this far behind the decode times, which gives a decoder time to buffer. */
const CLOCK_LAG_TICKS = 63_000;
/** Added to all times, so that neither the clock nor a reordered frame starts below zero. */
const TIME_ORIGIN_TICKS = 11 * TS_TIMESCALE;
/** Audio frames share a PES packet for this long. It saves padding, and 100 ms is the longest gap allowed between clocks. */
const AUDIO_GROUP_TICKS = 6300;
/** An audio PES packet must give its length, in 16 bits. */
const MAX_AUDIO_PES_BYTES = 65_000;

interface AudioGroup {
  readonly pts: number;
  readonly parts: Buffer[];
  bytes: number;
  /** The decode time of a frame that would follow with no gap, in its track's ticks. */
  nextDts: number;
}

/** Writes consecutive pieces of one MPEG-TS program, each of which opens with the program's tables. */
export class TransportStreamMuxer {
  private readonly packets = new PacketWriter();
  private layout = '';
  private tableVersion = -1;
  /** How far video decode times are set back, so that none comes after its frame's presentation time. */
  private decodeLeadTicks = 0;
  private lastVideoDts = 0;

  /** @param tracks at most one of each kind. Every frame is of one of these kinds. */
  write(tracks: readonly MediaTrack[], frames: readonly Frame[]): Buffer {
    const videoFrames = frames.filter((frame) => frame.track.kind === 'video');
    for (const frame of videoFrames) {
      this.decodeLeadTicks = Math.max(this.decodeLeadTicks, toTicks(frame, frame.dts) - toTicks(frame, frame.pts));
    }
    const clockPid = tracks.some((track) => track.kind === 'video') ? Pid.video : Pid.audio;

    const pieces: (PayloadUnit | AudioGroup)[] = [];
    let group: AudioGroup | undefined;
    for (const frame of frames) {
      if (frame.track.kind === 'data') continue;
      const isEntry = frame.isKeyFrame || frame === videoFrames[0];
      const parts = elementaryStreamOf(frame.track)?.encode(frame, isEntry) ?? [];
      const bytes = totalLength(parts);
      if (frame.track.kind === 'video') {
        pieces.push(this.videoUnit(frame, parts, bytes));
      } else if (bytes > 0 && bytes <= MAX_AUDIO_PES_BYTES) {
        if (!group || !continues(group, frame, bytes)) {
          pieces.push((group = { pts: toTicks(frame, frame.pts), parts: [], bytes: 0, nextDts: 0 }));
        }
        group.parts.push(...parts);
        group.bytes += bytes;
        group.nextDts = frame.dts + frame.duration;
      }
    }
    const units = pieces.map((piece) => ('pid' in piece ? piece : audioUnit(piece, clockPid === Pid.audio)));
    return this.packets.write([...this.tables(tracks, clockPid), ...units]);
  }

  private tables(tracks: readonly MediaTrack[], clockPid: number): PayloadUnit[] {
    const entries = tracks.flatMap((track): ProgramEntry[] => {
      const stream = elementaryStreamOf(track);
      return stream ? [{ streamType: stream.streamType, pid: Pid[track.kind] }] : [];
    });
    const layout = entries.map((entry) => entry.streamType).join();
    if (layout !== this.layout) this.tableVersion++;
    this.layout = layout;
    return [
      tableUnit(Pid.programAssociation, programAssociationTable()),
      tableUnit(Pid.programMap, programMapTable(entries, clockPid, this.tableVersion)),
    ];
  }

  private videoUnit(frame: Frame, parts: Buffer[], bytes: number): PayloadUnit {
    const dts = Math.max(toTicks(frame, frame.dts) - this.decodeLeadTicks, this.lastVideoDts + 1);
    this.lastVideoDts = dts;
    const header = pesHeader(StreamId.video, bytes, Math.max(toTicks(frame, frame.pts), dts), dts);
    return {
      pid: Pid.video,
      parts: [header, ...parts],
      bytes: header.length + bytes,
      clock: dts - CLOCK_LAG_TICKS,
      isRandomAccess: frame.isKeyFrame,
    };
  }
}

function continues(group: AudioGroup, frame: Frame, bytes: number): boolean {
  return (
    frame.dts === group.nextDts &&
    toTicks(frame, frame.pts) - group.pts < AUDIO_GROUP_TICKS &&
    group.bytes + bytes <= MAX_AUDIO_PES_BYTES
  );
}

function audioUnit({ pts, parts, bytes }: AudioGroup, carriesClock: boolean): PayloadUnit {
  const header = pesHeader(StreamId.audio, bytes, pts, pts);
  return {
    pid: Pid.audio,
    parts: [header, ...parts],
    bytes: header.length + bytes,
    clock: carriesClock ? pts - CLOCK_LAG_TICKS : undefined,
    isRandomAccess: carriesClock,
  };
}

function toTicks(frame: Frame, time: number): number {
  return TIME_ORIGIN_TICKS + Math.round(time * (TS_TIMESCALE / frame.track.timescale));
}
