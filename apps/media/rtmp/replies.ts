import { writeAmf } from '#libs/formats/amf0/writer';
import { command, type Command, encodedCommand, onStatus, statusInfo } from '#libs/protocols/rtmp/command';
import {
  setPeerBandwidth,
  userControl,
  UserEvent,
  WINDOW_BYTES,
  windowAcknowledgementSize,
} from '#libs/protocols/rtmp/control';
import { MessageType, type ObjectEncoding, type OutgoingMessage } from '#libs/protocols/rtmp/message';
import { LoginRefusal, type Refusal } from '../gate/refusal.js';
import type { MethodAnswer } from '../guests/messages.js';
import { NO_SUCH_METHOD } from '../modules/methods.js';

/** Commands that clients send out of habit. They need an answer at most, and have no effect on a live stream. */
const COURTESIES = new Set([
  'releaseStream',
  'initStream',
  'FCUnpublish',
  'FCSubscribe',
  'FCUnsubscribe',
  'FCUnSubscribe',
  '_checkbw',
]);
const ANSWERS = new Set(['_result', '_error', 'onStatus']);

/** RTMP 1.0, 7.2.1.1. Some encoders look for "FMS" in the version before they will publish. */
export function connectAccepted(
  { transactionId }: Command,
  more?: Record<string, string>,
  moreInfo?: Record<string, string | number>,
): OutgoingMessage[] {
  const server = { fmsVer: 'FMS/3,5,1,1', capabilities: 31, fourCcList: ['hvc1', 'avc1', 'mp4a', '.mp3'], ...more };
  const info = {
    ...statusInfo('status', 'NetConnection.Connect.Success', 'Connected.'),
    objectEncoding: 0,
    ...moreInfo,
  };
  return [
    windowAcknowledgementSize(WINDOW_BYTES),
    setPeerBandwidth(WINDOW_BYTES),
    command(0, '_result', transactionId, server, info),
  ];
}

/** As Adobe's server and Wowza say it. */
export function redirected({ name, transactionId }: Command, redirect: string): OutgoingMessage {
  const info = statusInfo('error', 'NetConnection.Connect.Rejected', `Connect to ${redirect}`);
  const [verb, id] = name === 'connect' ? ['_error', transactionId] : ['onStatus', 0];
  return command(0, verb, id, null, { ...info, ex: { code: 302, redirect }, application: redirect });
}

/** The error that a client expects for the command that was refused. */
export function refused({ name, transactionId, streamId }: Command, refusal: Refusal): OutgoingMessage {
  const { reason, message } = refusal;
  if (name === 'publish') {
    const isAboutName = reason === 'badName' || reason === 'inUse';
    return onStatus(streamId, 'error', `NetStream.Publish.${isAboutName ? 'BadName' : 'Denied'}`, message);
  }
  if (name === 'play' || name === 'play2' || name === 'seek') {
    const isAboutName = reason === 'badName' || reason === 'notFound';
    return onStatus(streamId, 'error', `NetStream.Play.${isAboutName ? 'StreamNotFound' : 'Failed'}`, message);
  }
  const description = refusal instanceof LoginRefusal ? refusal.challenge : message;
  return command(0, '_error', transactionId, null, statusInfo('error', 'NetConnection.Connect.Rejected', description));
}

export function connectionClosed(reason: string): OutgoingMessage {
  return onStatus(0, 'error', 'NetConnection.Connect.Closed', reason);
}

/** For one stream that the server ends, of several on a connection. */
export function streamEnded(streamId: number, isPublisher: boolean, reason: string): OutgoingMessage[] {
  const code = isPublisher ? 'NetStream.Publish.Denied' : 'NetStream.Play.Failed';
  return [onStatus(streamId, 'error', code, reason), userControl(UserEvent.streamEnd, streamId)];
}

/** Whether `passiveReplies` is all that a command needs. */
export function isCourtesy(name: string): boolean {
  return name === 'FCPublish' || COURTESIES.has(name) || ANSWERS.has(name);
}

/** The answer, if one is due, to a command that changes nothing in the session. */
export function passiveReplies(request: Command, failure = NO_SUCH_METHOD): OutgoingMessage[] {
  if (request.name === 'FCPublish') {
    return [command(0, 'onFCPublish', 0, null, statusInfo('status', 'NetStream.Publish.Start', 'Ready to publish.'))];
  }
  if (request.name === 'FCSubscribe') {
    const ready = command(0, 'onFCSubscribe', 0, null, statusInfo('status', 'NetStream.Play.Start', 'Ready to play.'));
    return [...callReplies(request, { value: undefined }), ready];
  }
  if (ANSWERS.has(request.name)) return [];
  return callReplies(request, COURTESIES.has(request.name) ? { value: undefined } : { failure });
}

export function callReplies(
  { transactionId }: Command,
  answer: MethodAnswer,
  encoding: ObjectEncoding = 0,
): OutgoingMessage[] {
  if (transactionId === 0) return [];
  return 'value' in answer
    ? [encodedCommand(encoding, '_result', transactionId, [answer.value])]
    : [command(0, '_error', transactionId, null, statusInfo('error', 'NetConnection.Call.Failed', answer.failure))];
}

/** RTMP 1.0, 7.2.2.2. */
export function transitionDone(streamId: number, name: string, timestampMs: number): OutgoingMessage {
  const status = writeAmf('onPlayStatus', statusInfo('status', 'NetStream.Play.TransitionComplete', name));
  return { type: MessageType.data, streamId, timestampMs, parts: [status] };
}
