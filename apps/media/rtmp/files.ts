import type { AmfValue } from '#libs/formats/amf0/value';
import { writeAmf } from '#libs/formats/amf0/writer';
import { TagType } from '#libs/formats/flv/tag';
import { onStatus } from '#libs/protocols/rtmp/command';
import { userControl, UserEvent } from '#libs/protocols/rtmp/control';
import { readCaptionWish } from '../content/captions/wish.js';
import type { Media } from '../content/library.js';
import type { FileFacts } from '../gate/connection.js';
import { attemptAt } from '../gate/observer.js';
import { Refusal } from '../gate/refusal.js';
import type { Visitor } from '../gate/visitor.js';
import { readChoice } from '../segments/choice.js';
import type { Services } from '../services.js';
import { type FilePlay, rtmpTracks } from './file-player.js';
import { FileText } from './file-text.js';
import type { NetStreamRequest } from './net-stream.js';

/**
 * Opens the file that `play` names. Undefined for `id3:`, which is answered here.
 * @param args those of `play`. Clients give start and length in ms, though the specification says seconds.
 */
export async function openFilePlay(
  request: NetStreamRequest,
  args: readonly AmfValue[],
): Promise<FilePlay | undefined> {
  const { gate, library } = request.services;
  const { visitor, address } = request.admission;
  try {
    const media = await library.openMedia(address);
    if (address.prefix === 'id3') return void sendId3(request, media);
    const [, start, length] = args;
    const choice = {
      ...readChoice(visitor.query),
      ...(typeof start === 'number' && start > 0 && { startMs: start }),
      // A length of 0 asks for one picture.
      ...(typeof length === 'number' && length >= 0 && { durationMs: Math.max(length, 1) }),
    };
    const tracks = rtmpTracks(media, choice, (reason) => library.warn(address, reason));
    const hasText = address.application.config.captions.outputs.includes('onTextData');
    const captions = hasText ? await library.captions.of(address, media, readCaptionWish(visitor.query)) : undefined;
    const text = await FileText.of(captions?.tracks ?? []);
    return { media, choice, tracks, text, source: await media.file.open() };
  } catch (error) {
    return gate.refuse(attemptAt(visitor, address), error);
  }
}

/** Undefined for a live stream, and for whatever the client could not play. */
export async function fileFacts({ gate, library }: Services, visitor: Visitor): Promise<FileFacts | undefined> {
  try {
    const address = await gate.peek(visitor);
    return address && !address.application.config.isLive ? (await library.openMedia(address)).facts : undefined;
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

function sendId3({ channel, streamId, admission }: NetStreamRequest, { index }: Media): void {
  const { name } = admission.address;
  channel.send(
    userControl(UserEvent.streamBegin, streamId),
    onStatus(streamId, 'status', 'NetStream.Play.Start', name),
    { type: TagType.data, streamId, timestampMs: 0, parts: [writeAmf('onId3', { ...index.metadata })] },
    userControl(UserEvent.streamEnd, streamId),
    onStatus(streamId, 'status', 'NetStream.Play.Stop', name),
  );
}
