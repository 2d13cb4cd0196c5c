import { AmfReader } from '#libs/formats/amf0/reader';
import type { AmfObject, AmfValue } from '#libs/formats/amf0/value';
import { writeAmf, writeSwitchedAmf } from '#libs/formats/amf0/writer';
import { MalformedInput } from '#libs/media/errors';
import { MessageType, type ObjectEncoding, type OutgoingMessage, type RtmpMessage } from './message.js';

/** RTMP 1.0, 7.2. */
export interface Command {
  readonly name: string;
  /** 0 when the sender wants no answer. */
  readonly transactionId: number;
  readonly streamId: number;
  readonly object: AmfValue;
  readonly args: readonly AmfValue[];
}

export function readCommand({ type, streamId, body }: RtmpMessage, maxDepth: number): Command {
  // The AMF 3 form is one format byte and then AMF 0, until a value says otherwise.
  const reader = new AmfReader(type === MessageType.commandAmf3 ? body.subarray(1) : body, maxDepth);
  const [name, transactionId, object, ...args] = reader.readAll();
  if (typeof name !== 'string') throw new MalformedInput('An RTMP command has no name.');
  return { name, transactionId: typeof transactionId === 'number' ? transactionId : 0, streamId, object, args };
}

export function command(streamId: number, name: string, transactionId: number, ...values: AmfValue[]): OutgoingMessage {
  return { type: MessageType.command, streamId, timestampMs: 0, parts: [writeAmf(name, transactionId, ...values)] };
}

/** A call on the connection, or its result, whose values are the application's own. */
export function encodedCommand(
  encoding: ObjectEncoding,
  name: string,
  transactionId: number,
  args: readonly AmfValue[],
): OutgoingMessage {
  if (encoding === 0) return command(0, name, transactionId, null, ...args);
  const parts = [Buffer.from([0]), writeSwitchedAmf(name, transactionId, null, ...args)];
  return { type: MessageType.commandAmf3, streamId: 0, timestampMs: 0, parts };
}

export function statusInfo(level: 'status' | 'error', code: string, description: string): AmfObject {
  return { level, code, description };
}

/** 7.2.2. */
export function onStatus(streamId: number, level: 'status' | 'error', code: string, text: string): OutgoingMessage {
  return command(streamId, 'onStatus', 0, null, statusInfo(level, code, text));
}
