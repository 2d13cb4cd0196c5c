import type { Duplex } from 'node:stream';
import type { Admission } from '../gate/connection.js';
import type { Gate } from '../gate/gate.js';
import { attemptAt } from '../gate/observer.js';
import { Refusal } from '../gate/refusal.js';
import type { Hub } from './hub.js';
import type { Publication, Publishing } from './publication.js';

interface Given {
  readonly gate: Gate;
  readonly hub: Hub;
}

export interface PublishOptions {
  readonly hangUp: (reason: string) => void;
  readonly wish?: Publication['wish'];
  /** It is paused while its media can't be passed on. */
  readonly socket: Duplex;
}

/** How a protocol's adapter reaches the node's hub, which for a worker is in another process. */
export interface Publishers {
  claim(admission: Admission): Promise<void>;
  start(admission: Admission, options: PublishOptions): Promise<Publishing>;
  retitle(admission: Admission, title: string): Promise<void>;
}

export function localPublishers(given: Given): Publishers {
  return {
    claim: (admission) => claimName(given, admission),
    start: (admission, { hangUp, wish }) =>
      Promise.resolve().then(() => startPublishing(given, admission, hangUp, wish)),
    retitle: (admission, title) => Promise.resolve().then(() => retitle(given, admission, title)),
  };
}

export function retitle({ hub }: Given, { address }: Admission, title: string): void {
  const onTitle = hub.find(address)?.publication?.onTitle;
  if (!onTitle) throw new Refusal('notFound', 'No source client is publishing on this mount.');
  onTitle(title);
}

/** Checks that a client may publish, and frees the name if its holder has gone silent or must give way. */
export async function claimName({ gate, hub }: Given, admission: Admission): Promise<void> {
  const { visitor, address } = admission;
  gate.authorize(admission);
  const holder = hub.find(address)?.publication;
  if (holder && mayReplace(admission, holder)) return;
  await hub.vacate(address).catch((error: unknown) => gate.refuse(attemptAt(visitor, address), error));
}

/** The caller closes the publication, and releases its connection. */
export function startPublishing(
  { gate, hub }: Given,
  admission: Admission,
  hangUp: (reason: string) => void,
  wish?: Publication['wish'],
): Publication {
  // Only now, so that a client who is turned down at the last step has harmed nobody.
  const holder = hub.find(admission.address)?.publication;
  if (holder?.copy) gate.check(admission);
  if (holder && mayReplace(admission, holder)) holder.evict('A new publisher took the name.');
  const connection = gate.admit(admission, hangUp);
  try {
    return hub.publish(connection, wish);
  } catch (error) {
    connection.release('Another publisher took the name first.');
    throw error;
  }
}

/** Not for sources and channels, which would only take it back. Another node's stream gives way to anyone. */
function mayReplace({ address, isOwn }: Admission, { connection, copy }: Publication): boolean {
  if (copy) return copy.origin === undefined;
  return !isOwn && !connection.isOwn && address.application.config.security.publishing.onSecondPublisher === 'replace';
}
