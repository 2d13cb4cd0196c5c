import type { AmfValue } from '#libs/formats/amf0/value';
import type { ObjectEncoding, OutgoingMessage } from '#libs/protocols/rtmp/message';
import type { SharedObjectMessage } from '#libs/protocols/rtmp/shared-object';
import type { Application } from '../config/configuration.js';
import type { Admission } from '../gate/connection.js';
import type { Visitor } from '../gate/visitor.js';

// What an RTMP session, which may be in a worker, and the node's modules and shared objects say to each other.

export type MethodAnswer = { readonly value: AmfValue } | { readonly failure: string };

export interface Invocation {
  readonly name: string;
  readonly args: readonly AmfValue[];
}

export interface Introduction {
  readonly id: string;
  readonly instance: string;
  readonly encoding: ObjectEncoding;
  /** What followed the command object of `connect`. */
  readonly params: readonly AmfValue[];
}

/** What the gate has let a client in as, if anything. */
export type Standing = Admission['role'] | undefined;

/** For a session to carry out. It answers each that has a `callId`, but for 0. */
export type Order =
  | (Invocation & {
      readonly type: 'call';
      readonly callId: number;
      readonly timeoutMs: number;
      readonly isForAll: boolean;
    })
  | (Invocation & { readonly type: 'callCore'; readonly callId: number })
  | { readonly type: 'send'; readonly messages: readonly OutgoingMessage[] }
  | { readonly type: 'hangUp'; readonly reason: string };

/** Takes an order to sessions that are all in one process. */
export type Post = (ids: readonly string[], order: Order) => void;

export interface GuestDesk {
  arrive(application: Application, visitor: Visitor, introduction: Introduction): void;
  /** It has been told that it is connected, and has answered any challenge. */
  accept(id: string): void;
  stand(id: string, standing: Standing): void;
  call(id: string, invocation: Invocation): Promise<MethodAnswer>;
  /** The session has seen to it that the client may watch. */
  share(id: string, message: SharedObjectMessage): Promise<void>;
  answer(id: string, callId: number, answer: MethodAnswer): void;
  leave(id: string, reason: string): void;
}
