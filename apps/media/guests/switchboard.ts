import type { GuestDesk, Order, Post } from './messages.js';

/** The sessions of one process that the node's `Guests` knows of. */
export class Switchboard {
  /** By client id. */
  readonly sessions = new Map<string, { obey(order: Order): void }>();
  readonly desk: GuestDesk;

  constructor(connect: (post: Post) => GuestDesk) {
    this.desk = connect(this.deliver);
  }

  readonly deliver: Post = (ids, order) => {
    for (const id of ids) this.sessions.get(id)?.obey(order);
  };
}
