import { isAmfObject } from '#libs/formats/amf0/value';
import { type Command, encodedCommand } from '#libs/protocols/rtmp/command';
import type { ObjectEncoding, OutgoingMessage } from '#libs/protocols/rtmp/message';
import { CLIENT_GONE } from '../gate/endings.js';
import type { Invocation, MethodAnswer } from '../guests/messages.js';

const MAX_UNANSWERED = 256;

/** Calls from the server to one client (RTMP 1.0, 7.2.1.2). */
export class ClientCalls {
  /** By transaction id. */
  private readonly open = new Map<number, (answer: MethodAnswer) => void>();
  /** 1 is that of `connect`. */
  private lastId = 1;

  constructor(
    private readonly send: (message: OutgoingMessage) => void,
    private readonly encoding: ObjectEncoding,
  ) {}

  /** Asks for no answer. */
  tell({ name, args }: Invocation): void {
    this.send(encodedCommand(this.encoding, name, 0, args));
  }

  /** Never rejects. */
  call({ name, args }: Invocation, timeoutMs: number): Promise<MethodAnswer> {
    if (this.open.size >= MAX_UNANSWERED)
      return Promise.resolve({ failure: `The client is at the limit of ${MAX_UNANSWERED} unanswered calls.` });
    const id = ++this.lastId;
    return new Promise((resolve) => {
      const settle = (answer: MethodAnswer): void => {
        clearTimeout(timer);
        this.open.delete(id);
        resolve(answer);
      };
      const timer = setTimeout(settle, timeoutMs, { failure: `The client did not answer within ${timeoutMs} ms.` });
      this.open.set(id, settle);
      this.send(encodedCommand(this.encoding, name, id, args));
    });
  }

  /** Takes a `_result` or an `_error`. */
  settle({ name, transactionId, args: [value] }: Command): void {
    const cause = isAmfObject(value) ? (value.description ?? value.code) : undefined;
    const failure = `The client answered with an error${typeof cause === 'string' ? `: ${cause}` : '.'}`;
    this.open.get(transactionId)?.(name === '_result' ? { value } : { failure });
  }

  close(): void {
    for (const settle of this.open.values()) settle({ failure: CLIENT_GONE });
  }
}
