import { totalLength } from '#libs/codecs/bytes';
import { decodeTimeMs, type Frame, presentationTimeMs } from '#libs/media/frame';
import type { PayloadWriter } from '#libs/protocols/rtp/payload-writers';
import { RtpSender } from '#libs/protocols/rtp/sender';
import type { Pair } from '#libs/protocols/rtsp/headers';
import { interleave } from '#libs/protocols/rtsp/message-reader';

/** One RTP stream of a session, and the channels that its packets and its reports are framed with. */
export interface Lane {
  readonly writer: PayloadWriter;
  readonly channels: Pair;
}

/** Where a lane's numbers and times stand when playing starts, for RTP-Info. */
export interface LaneStart {
  readonly sequence: number;
  readonly timestamp: number;
}

/** A session's RTP streams. All is written as RTSP interleaves it, and an outlet for UDP takes it apart again. */
export class Lanes {
  private readonly all: readonly { sender: RtpSender; channels: Pair }[];

  /** @param nowMs the time of a frame that is sent now. */
  constructor(lanes: readonly Lane[], nowMs: number) {
    const wallOffsetMs = Date.now() - nowMs;
    this.all = lanes.map(({ writer, channels }) => ({ sender: new RtpSender(writer, wallOffsetMs), channels }));
  }

  /** `parts` is empty for a frame that no lane takes. */
  write(frame: Frame): { parts: Buffer[]; lane?: number; sequence?: number } {
    const lane = this.all.findIndex(({ sender }) => sender.writer.takes(frame.track));
    const { sender, channels } = this.all[lane] ?? {};
    if (!sender || !channels) return { parts: [] };
    const { sequence, report, packets } = sender.send(frame);
    const parts = report ? framed(channels[1], [report]) : [];
    for (const packet of packets) parts.push(...framed(channels[0], packet));
    return { parts, lane, sequence };
  }

  /** Sender reports for one moment, from which a new receiver syncs the tracks. */
  reportsAt(timeMs: number): Buffer[] {
    return this.all.flatMap(({ sender, channels }) => framed(channels[1], [sender.reportAt(timeMs)]));
  }

  /** For each lane in turn, with the number of its next packet. */
  startsAt(timeMs: number): LaneStart[] {
    return this.all.map(({ sender }) => ({ sequence: sender.nextSequence, timestamp: sender.timestampAt(timeMs) }));
  }

  get goodbyes(): Buffer {
    return Buffer.concat(this.all.flatMap(({ sender, channels }) => framed(channels[1], [sender.goodbye])));
  }
}

function framed(channel: number, parts: readonly Buffer[]): Buffer[] {
  return [interleave(channel, totalLength(parts)), ...parts];
}

/** The earliest time that any of the frames is stamped with. */
export function earliestMs(frames: readonly Frame[]): number {
  return frames.reduce((least, frame) => Math.min(least, decodeTimeMs(frame), presentationTimeMs(frame)), Infinity);
}
