import { onStatus } from '#libs/protocols/rtmp/command';
import type { ObjectEncoding, OutgoingMessage } from '#libs/protocols/rtmp/message';
import { type SharedObjectMessage, writeSharedObject } from '#libs/protocols/rtmp/shared-object';

export type ObjectFault = 'NoReadAccess' | 'NoWriteAccess' | 'BadPersistence' | 'ObjectCreationFailed' | 'Flush.Failed';

/** An object's status event has no room for a cause, so the connection is told that. */
export function faultMessages(
  about: Omit<SharedObjectMessage, 'events'>,
  fault: ObjectFault,
  reason: string,
  encoding: ObjectEncoding,
): OutgoingMessage[] {
  const code = `SharedObject.${fault}`;
  return [
    writeSharedObject({ ...about, events: [{ type: 'status', code, level: 'error' }] }, encoding),
    onStatus(0, 'error', code, reason),
  ];
}
