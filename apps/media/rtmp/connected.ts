import type { RtmpAddress } from '#libs/protocols/rtmp/address';
import type { ObjectEncoding, OutgoingMessage } from '#libs/protocols/rtmp/message';
import type { Application } from '../config/configuration.js';
import type { Visitor } from '../gate/visitor.js';
import type { ClientSocket } from '../net/client-socket.js';
import type { Client } from '../net/client.js';
import type { Services } from '../services.js';
import type { RtmpChannel } from './channel.js';

/** The session, as its parts see it. */
export interface SessionHost {
  readonly services: Services;
  readonly client: Client<ClientSocket>;
  readonly channel: RtmpChannel;
  /** Whether the client uses shared objects or calls, and so has a reason to stay without a stream. */
  readonly isGuest: boolean;
  /** A method, as it changes across an `await`. */
  isOpen(): boolean;
  /** A stream, or the client's own place among the connections, is beginning or has begun or ended. */
  review(): void;
  /** These end the connection. `hangUp` and `onError` tell the client why. */
  close(reason: string, lastWords?: OutgoingMessage): void;
  hangUp(reason: string): void;
  onError(error: unknown): void;
}

/** What `connect` settled. */
export interface Connected {
  readonly id: string;
  readonly address: RtmpAddress;
  readonly application: Application;
  readonly instance: string;
  readonly encoding: ObjectEncoding;
  readonly isEncoder: boolean;
  readonly swfUrl: string;
  readonly pageUrl: string;
  /** Replaced once the gate has greeted the client. */
  visitor: Visitor;
}
