import type { Admission } from '../gate/connection.js';
import type { Gate } from '../gate/gate.js';
import { attemptAt } from '../gate/observer.js';
import type { Hub } from './hub.js';
import type { Publication } from './publication.js';

interface Given {
  readonly gate: Gate;
  readonly hub: Hub;
}

/** Checks that a client may publish, and frees the name if its holder has gone silent. */
export async function claimName({ gate, hub }: Given, admission: Admission): Promise<void> {
  const { visitor, address } = admission;
  gate.authorize(admission);
  await hub.vacate(address).catch((error: unknown) => gate.refuse(attemptAt(visitor, address), error));
}

/** The caller closes the publication, and releases its connection. */
export function startPublishing(
  { gate, hub }: Given,
  admission: Admission,
  hangUp: (reason: string) => void,
  wish?: Publication['wish'],
): Publication {
  const connection = gate.admit(admission, hangUp);
  try {
    return hub.publish(connection, wish);
  } catch (error) {
    connection.release('Another publisher took the name first.');
    throw error;
  }
}
