import limitConcurrency, { type LimitFunction } from 'p-limit';
import type { Vhost } from './configuration.js';

/** Bounds how much of one kind of work each vhost has under way, so that no tenant waits behind another's. */
export class VhostTurns {
  private readonly queues = new WeakMap<Vhost, LimitFunction>();

  constructor(private readonly atOnce: number) {}

  run<T>(vhost: Vhost, work: () => Promise<T>): Promise<T> {
    const queue = this.queues.get(vhost) ?? limitConcurrency(this.atOnce);
    this.queues.set(vhost, queue);
    return queue(work);
  }
}
