import { totalLength, uint32 } from '#libs/codecs/bytes';
import { EXTENDED_TIMESTAMP, MessageType, type OutgoingMessage } from './message.js';

/** Control messages must use chunk stream 2 (RTMP 1.0, 5.4). The rest is custom. */
function chunkStreamOf(type: number): number {
  if (type <= MessageType.setPeerBandwidth) return 2;
  if (type === MessageType.audio) return 4;
  if (type === MessageType.video) return 6;
  return type === MessageType.command || type === MessageType.commandAmf3 ? 3 : 5;
}

/**
 * Cuts a message into chunks (RTMP 1.0, 5.3), as parts to be written in order. Every message opens with a full
 * header, so the bytes mean the same to any peer, whatever it was sent before: that is what lets viewers share them.
 */
export function writeChunks(message: OutgoingMessage, chunkSize: number): Buffer[] {
  const id = chunkStreamOf(message.type);
  const timestampMs = message.timestampMs >>> 0;
  const extension = timestampMs >= EXTENDED_TIMESTAMP ? [uint32(timestampMs)] : [];
  const header = Buffer.allocUnsafe(12);
  header.writeUInt8(id, 0);
  header.writeUIntBE(Math.min(timestampMs, EXTENDED_TIMESTAMP), 1, 3);
  header.writeUIntBE(totalLength(message.parts), 4, 3);
  header.writeUInt8(message.type, 7);
  header.writeUInt32LE(message.streamId, 8);

  const output: Buffer[] = [header, ...extension];
  let room = chunkSize;
  for (let part of message.parts) {
    while (part.length > room) {
      output.push(part.subarray(0, room), Buffer.from([0xc0 | id]), ...extension);
      part = part.subarray(room);
      room = chunkSize;
    }
    output.push(part);
    room -= part.length;
  }
  return output;
}
