import { totalLength, uint16, uint32 } from '#libs/codecs/bytes';

/** RFC 3550, 12.1. */
const PacketType = { senderReport: 200, receiverReport: 201, description: 202, goodbye: 203 } as const;
/** From 1900, where NTP counts from, to 1970. */
const NTP_ERA_SECONDS = 2_208_988_800;
const SENDER_REPORT_BYTES = 28;
/** A canonical name, and the zeros that end the list and fill its last word. Receivers match tracks by it. */
const NAME_ITEM = Buffer.from('\x01\x08millrace\0\0', 'latin1');

/** One moment, on the sender's wall clock and on a track's own. */
export interface SenderReport {
  readonly wallMs: number;
  readonly timestamp: number;
}

/** RFC 5761, 4. */
export function isRtcp(bytes: Buffer): boolean {
  return (bytes[1] ?? 0) >= 192 && (bytes[1] ?? 0) <= 223;
}

/** What matters to a receiver in a compound packet. */
export function readRtcp(bytes: Buffer): { report?: SenderReport; isGoodbye: boolean } {
  let [report, isGoodbye]: [SenderReport | undefined, boolean] = [undefined, false];
  for (let at = 0; at + 4 <= bytes.length; at += 4 + 4 * bytes.readUInt16BE(at + 2)) {
    isGoodbye ||= bytes[at + 1] === PacketType.goodbye;
    if (bytes[at + 1] !== PacketType.senderReport || at + SENDER_REPORT_BYTES > bytes.length) continue;
    const seconds = bytes.readUInt32BE(at + 8) + bytes.readUInt32BE(at + 12) / 2 ** 32;
    // A sender with no wall clock says 0.
    if (seconds > 0) report = { wallMs: (seconds - NTP_ERA_SECONDS) * 1000, timestamp: bytes.readUInt32BE(at + 16) };
  }
  return { report, isGoodbye };
}

/** 6.4.1. */
export function writeSenderReport(ssrc: number, at: SenderReport, packets: number, bytes: number): Buffer {
  const seconds = at.wallMs / 1000 + NTP_ERA_SECONDS;
  const fields = [ssrc, seconds, (seconds % 1) * 2 ** 32, at.timestamp, packets, bytes];
  return Buffer.concat([packet(PacketType.senderReport, 0, fields.map(uint32)), description(ssrc)]);
}

/** 6.4.2, with no blocks: it only says that the receiver is still there. */
export function writeReceiverReport(ssrc: number): Buffer {
  return Buffer.concat([packet(PacketType.receiverReport, 0, [uint32(ssrc)]), description(ssrc)]);
}

/** 6.6. */
export function writeGoodbye(ssrc: number): Buffer {
  return Buffer.concat([writeReceiverReport(ssrc), packet(PacketType.goodbye, 1, [uint32(ssrc)])]);
}

/** 6.5. */
function description(ssrc: number): Buffer {
  return packet(PacketType.description, 1, [uint32(ssrc), NAME_ITEM]);
}

function packet(type: number, count: number, body: Buffer[]): Buffer {
  return Buffer.concat([Buffer.from([0x80 | count, type]), uint16(totalLength(body) / 4), ...body]);
}
