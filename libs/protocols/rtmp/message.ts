import type { FlvTag, OutgoingTag } from '#libs/formats/flv/tag';

/** RTMP 1.0, 5.4 and 7.1. */
export const MessageType = {
  setChunkSize: 1,
  abort: 2,
  acknowledgement: 3,
  userControl: 4,
  windowAcknowledgementSize: 5,
  setPeerBandwidth: 6,
  audio: 8,
  video: 9,
  dataAmf3: 15,
  sharedObjectAmf3: 16,
  commandAmf3: 17,
  data: 18,
  sharedObject: 19,
  command: 20,
  aggregate: 22,
} as const;

/** The version of AMF that a client has asked for in `connect` (7.2.1.1). */
export type ObjectEncoding = 0 | 3;

export interface RtmpMessage extends FlvTag {
  readonly streamId: number;
}

export interface OutgoingMessage extends OutgoingTag {
  readonly streamId: number;
}

/** 5.4.1. */
export const DEFAULT_CHUNK_SIZE = 128;
/** 5.3.1.3: in a three-byte timestamp field, this value says that the real one follows in four bytes. */
export const EXTENDED_TIMESTAMP = 0xffffff;
