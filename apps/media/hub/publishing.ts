import type { Admission } from '../gate/connection.js';
import type { Gate } from '../gate/gate.js';
import { attemptAt } from '../gate/observer.js';
import type { Hub } from './hub.js';
import type { Publication } from './publication.js';

interface Given {
  readonly gate: Gate;
  readonly hub: Hub;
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
  if (holder && mayReplace(admission, holder)) holder.evict('A new publisher took the name.');
  const connection = gate.admit(admission, hangUp);
  try {
    return hub.publish(connection, wish);
  } catch (error) {
    connection.release('Another publisher took the name first.');
    throw error;
  }
}

/** Not for sources and channels, which would only take it back. */
function mayReplace({ address, isOwn }: Admission, { connection }: Publication): boolean {
  return !isOwn && !connection.isOwn && address.application.config.security.publishing.onSecondPublisher === 'replace';
}
