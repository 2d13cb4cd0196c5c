import { ByteReader } from '#libs/codecs/byte-reader';
import { uint16, uint32 } from '#libs/codecs/bytes';
import { MessageType, type OutgoingMessage, type RtmpMessage } from './message.js';

/** RTMP 1.0, 7.1.7. */
export const UserEvent = {
  streamBegin: 0,
  streamEnd: 1,
  setBufferLength: 3,
  streamIsRecorded: 4,
  pingRequest: 6,
  pingResponse: 7,
} as const;

/** The customary window: about eight seconds of a 720p stream. */
export const WINDOW_BYTES = 2_500_000;
/** A smaller window would have us send about as much as we receive. */
const MIN_WINDOW_BYTES = 1024;
const DYNAMIC_LIMIT = 2;

function control(type: number, ...parts: Buffer[]): OutgoingMessage {
  return { type, streamId: 0, timestampMs: 0, parts };
}

/** 5.4.1. */
export function setChunkSize(bytes: number): OutgoingMessage {
  return control(MessageType.setChunkSize, uint32(bytes));
}

/** 5.4.4. */
export function windowAcknowledgementSize(bytes: number): OutgoingMessage {
  return control(MessageType.windowAcknowledgementSize, uint32(bytes));
}

/** 5.4.5. */
export function setPeerBandwidth(bytes: number): OutgoingMessage {
  return control(MessageType.setPeerBandwidth, uint32(bytes), Buffer.from([DYNAMIC_LIMIT]));
}

/** 6.2. */
export function userControl(event: number, value: number): OutgoingMessage {
  return control(MessageType.userControl, uint16(event), uint32(value));
}

export function setBufferLength(streamId: number, bufferMs: number): OutgoingMessage {
  return control(MessageType.userControl, uint16(UserEvent.setBufferLength), uint32(streamId), uint32(bufferMs));
}

/** The answer that a user control message asks for, if any. */
export function answerUserControl({ body }: RtmpMessage): OutgoingMessage | undefined {
  if (body.length < 6 || body.readUInt16BE(0) !== UserEvent.pingRequest) return undefined;
  return userControl(UserEvent.pingResponse, body.readUInt32BE(2));
}

/** How much of a stream the client wants to hold, if that is what a user control message says. */
export function readBufferLength({ body }: RtmpMessage): { streamId: number; bufferMs: number } | undefined {
  if (body.length < 10 || body.readUInt16BE(0) !== UserEvent.setBufferLength) return undefined;
  return { streamId: body.readUInt32BE(2), bufferMs: body.readUInt32BE(6) };
}

/** 5.4.3: acknowledges each window of received bytes. The peer's own acknowledgements are never judged. */
export class Acknowledger {
  private windowBytes = WINDOW_BYTES;
  private acknowledgedBytes = 0;

  /** Takes the peer's Window Acknowledgement Size message. */
  setWindow({ body }: RtmpMessage): void {
    this.windowBytes = Math.max(MIN_WINDOW_BYTES, new ByteReader(body, 'RTMP control message').uint(4));
  }

  /** @param receivedBytes since the connection opened. The count on the wire wraps at 32 bits. */
  due(receivedBytes: number): OutgoingMessage | undefined {
    if (receivedBytes - this.acknowledgedBytes < this.windowBytes) return undefined;
    this.acknowledgedBytes = receivedBytes;
    return control(MessageType.acknowledgement, uint32(receivedBytes));
  }
}
