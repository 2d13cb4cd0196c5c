import type { Admission } from '../gate/connection.js';
import type { ClientSocket } from '../net/client-socket.js';
import type { Services } from '../services.js';
import type { RtmpChannel } from './channel.js';

/** What `publish` or `play` starts from. */
export interface NetStreamRequest {
  readonly services: Services;
  readonly socket: ClientSocket;
  readonly channel: RtmpChannel;
  readonly streamId: number;
  readonly admission: Admission;
  /** Ends the whole RTMP connection, with an error status for the client. */
  readonly hangUp: (reason: string) => void;
}
