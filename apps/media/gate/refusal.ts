import type { EventType } from '#libs/contract/ledger';
import { isInputError, UnsupportedInput } from '#libs/media/errors';
import type { Log } from '#libs/runtime/log';
import { causeOf, isOutOfDescriptors } from '#libs/runtime/startup-error';

export type RefusalReason =
  | 'badName'
  | 'notFound'
  | 'badMethod'
  | 'tooLarge'
  | 'denied'
  | 'needsLogin'
  | 'inUse'
  | 'changed'
  | 'unplayable'
  | 'badOrigin'
  | 'overLimit'
  | 'unavailable'
  | 'noRoom';

/** HTTP's statuses, which the access log uses for every protocol. */
export const STATUSES: Readonly<Record<RefusalReason, number>> = {
  badName: 400,
  needsLogin: 401,
  denied: 403,
  notFound: 404,
  badMethod: 405,
  inUse: 409,
  changed: 412,
  tooLarge: 413,
  unplayable: 415,
  badOrigin: 502,
  noRoom: 507,
  overLimit: 503,
  unavailable: 503,
};

export interface LimitNotice {
  readonly type: EventType;
  /** Whose limit it is. Null for the server's. */
  readonly vhostId: string | null;
  readonly message: string;
}

/** A request that is turned down. Each protocol maps the reason to its own error; the message goes to client and log. */
export class Refusal extends Error {
  override name = 'Refusal';

  constructor(
    readonly reason: RefusalReason,
    message: string,
    /** Set when a limit was reached that its owner is to be told of. */
    readonly notice?: LimitNotice,
  ) {
    super(message);
  }
}

/** A refusal that asks the client to come back with a login. */
export class LoginRefusal extends Refusal {
  constructor(
    message: string,
    /** The value of WWW-Authenticate, or what RTMP's `connect` is told. */
    readonly challenge: string,
    /** Whether it is only a step of logging in, which counts as no refusal. */
    readonly isPrompt: boolean,
  ) {
    super('needsLogin', message);
  }
}

export function notPublished(): Refusal {
  return new Refusal('notFound', 'Nobody is publishing this stream.');
}

export function notInDvr(): Refusal {
  return new Refusal('notFound', 'The DVR has nothing of this stream.');
}

/** A sentence for a user, about a refusal or about what the system said. */
export function reasonOf(error: unknown, failure: string): string {
  return error instanceof Refusal ? error.message : `${failure}: ${causeOf(error).replace(/\.$/, '')}.`;
}

/** To be out of descriptors is no fault of ours, and passes. */
export function withShortageAsRefusal(error: unknown): unknown {
  return isOutOfDescriptors(error)
    ? new Refusal('unavailable', 'The server has run out of file descriptors. Try again.')
    : error;
}

/** Logs why a client is let go, and returns what it may be told. */
export function logFailure(log: Log, fields: object, fault: unknown): { status: number; reason: string } {
  const error = withShortageAsRefusal(fault);
  if (!(error instanceof Refusal) && !isInputError(error)) {
    log.error({ ...fields, err: error }, 'A connection failed.');
    return { status: 500, reason: 'An internal error.' };
  }
  logRefusal(log, fields, error);
  const status = error instanceof Refusal ? STATUSES[error.reason] : error instanceof UnsupportedInput ? 415 : 400;
  return { status, reason: error.message };
}

export function logRefusal(log: Log, fields: object, error: Error): void {
  if (error instanceof LoginRefusal && error.isPrompt)
    log.info({ ...fields, reason: error.message }, 'A client was asked to log in.');
  else log.warn({ ...fields, reason: error.message }, 'A client was refused.');
}

const MAX_REASON_LENGTH = 200;

/** A reason that a callback or a module gave, as one short line. */
export function shownReason(reason: string | null | undefined): string {
  return (
    reason
      ?.replace(/\p{Cc}+/gu, ' ')
      .trim()
      .slice(0, MAX_REASON_LENGTH) || 'This client is not allowed.'
  );
}
