import { randomInt } from 'node:crypto';
import { totalLength } from '#libs/codecs/bytes';
import { decodeTimeMs, type Frame, presentationTimeMs } from '#libs/media/frame';
import { writeRtpHeader } from './packet.js';
import { MP2T_FORMAT, type PayloadWriter } from './payload-writers.js';
import { writeGoodbye, writeSenderReport } from './rtcp.js';

/** Half of the 5 s that RFC 3550 suggests, so that a receiver which missed the first is soon in sync. */
const REPORT_INTERVAL_MS = 2500;

/** One frame on the wire. */
export interface SentFrame {
  /** Of its first packet. */
  readonly sequence: number;
  /** Goes before the packets, where one is due. */
  readonly report: Buffer | undefined;
  /** Each in parts. */
  readonly packets: readonly (readonly Buffer[])[];
}

/** One RTP stream. Each frame is numbered once, so all receivers can be sent the same packets. */
export class RtpSender {
  readonly ssrc = randomInt(2 ** 32);
  /** RFC 3550 wants both random. Low values leave hours before the wrap, which some players mishandle. */
  nextSequence = randomInt(2 ** 14);
  private readonly firstTimestamp = randomInt(2 ** 24, 2 ** 28);
  private packets = 0;
  private bytes = 0;
  private reportedAtMs = -Infinity;

  /** @param wallOffsetMs from frames' times to the wall clock. It is the same for all tracks that play together. */
  constructor(
    readonly writer: PayloadWriter,
    private readonly wallOffsetMs: number,
  ) {}

  timestampAt(timeMs: number): number {
    return (this.firstTimestamp + Math.round((timeMs * this.writer.format.clockRate) / 1000)) >>> 0;
  }

  /** The time that a frame's packets are stamped with. MPEG-TS is stamped with when it is sent. */
  timeOf(frame: Frame): number {
    return this.writer.format === MP2T_FORMAT ? decodeTimeMs(frame) : presentationTimeMs(frame);
  }

  send(frame: Frame): SentFrame {
    const { writer, ssrc, nextSequence: sequence } = this;
    const timeMs = decodeTimeMs(frame);
    const isDue = Math.abs(timeMs - this.reportedAtMs) >= REPORT_INTERVAL_MS;
    const report = isDue ? this.reportAt((this.reportedAtMs = timeMs)) : undefined;
    let timestamp = this.timestampAt(this.timeOf(frame));
    const packets = writer.split(frame).map((parts, at, { length }) => {
      const hasMarker = writer.marksFrames && at === length - 1;
      const { payloadType } = writer.format;
      const header = writeRtpHeader({ payloadType, hasMarker, sequence: sequence + at, timestamp, ssrc });
      const bytes = totalLength(parts);
      this.bytes += bytes;
      if (writer.bytesPerTick) timestamp += bytes / writer.bytesPerTick;
      return [header, ...parts];
    });
    this.packets += packets.length;
    this.nextSequence = (sequence + packets.length) & 0xffff;
    return { sequence, report, packets };
  }

  reportAt(timeMs: number): Buffer {
    const at = { wallMs: timeMs + this.wallOffsetMs, timestamp: this.timestampAt(timeMs) };
    return writeSenderReport(this.ssrc, at, this.packets, this.bytes);
  }

  get goodbye(): Buffer {
    return writeGoodbye(this.ssrc);
  }
}
