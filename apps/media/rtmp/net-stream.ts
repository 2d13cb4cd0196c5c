import { TagType } from '#libs/formats/flv/tag';
import type { Admission } from '../gate/connection.js';
import type { ClientSocket } from '../net/client-socket.js';
import type { Services } from '../services.js';
import type { RtmpChannel } from './channel.js';

/** What a player has asked for with `receiveAudio` and `receiveVideo`. */
export type Received = Readonly<Record<'audio' | 'video', boolean>>;

export const ALL_MEDIA: Received = { audio: true, video: true };

export function isReceived({ audio, video }: Received, tagType: number): boolean {
  return tagType === TagType.audio ? audio : tagType !== TagType.video || video;
}

/** What `publish` or `play` starts from. */
export interface NetStreamRequest {
  readonly services: Services;
  readonly socket: ClientSocket;
  readonly channel: RtmpChannel;
  readonly streamId: number;
  readonly admission: Admission;
  readonly received: Received;
  /** Set where it takes over from another stream, at a time in it if that was a file. */
  readonly transition?: { readonly atMs: number | undefined };
}
