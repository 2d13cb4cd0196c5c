export type RefusalReason = 'badName' | 'notFound' | 'denied' | 'inUse' | 'overLimit' | 'unavailable';

/** A request that is turned down. Each protocol maps the reason to its own error; the message goes to client and log. */
export class Refusal extends Error {
  override name = 'Refusal';

  constructor(
    readonly reason: RefusalReason,
    message: string,
  ) {
    super(message);
  }
}

export function notPublished(): Refusal {
  return new Refusal('notFound', 'Nobody is publishing this stream.');
}
