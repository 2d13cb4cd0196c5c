import type { GuestDesk } from '../../guests/messages.js';
import { sendApplication, sendVisitor } from '../transfer.js';
import type { Line } from './line.js';

/** Shared objects and modules are in the main process, where all workers' clients meet. Calls keep their order. */
export function remoteGuestDesk({ call }: Line): GuestDesk {
  // Only `arrive` can fail, for an application that has just been deleted, and the gate refuses that client next.
  const post = (sent: Promise<undefined>): void => void sent.catch(() => undefined);
  return {
    arrive: (application, visitor, introduction) =>
      post(call('guestArrive', sendApplication(application), sendVisitor(visitor), introduction)),
    accept: (id) => post(call('guestAccept', id)),
    stand: (id, standing) => post(call('guestStand', id, standing)),
    call: (id, invocation) => call('guestCall', id, invocation),
    share: (id, message) => call('guestShare', id, message),
    answer: (id, callId, answer) => post(call('guestAnswer', id, callId, answer)),
    leave: (id, reason) => post(call('guestLeave', id, reason)),
  };
}
