import type { SharedObjectCommand, SharedObjectSummary } from '#libs/contract/shared-objects';
import type { Configuration } from '../config/configuration.js';
import { digestOf } from './names.js';
import { type SharedObject, sizeOf } from './shared-object.js';
import type { SharedObjects } from './shared-objects.js';

/** Carries out the API's commands about shared objects. */
export async function obeyAboutObjects(
  command: SharedObjectCommand,
  { configuration, sharedObjects }: { configuration: Configuration; sharedObjects: SharedObjects },
): Promise<SharedObjectSummary[]> {
  const application = configuration.needApplication(command);
  const store = await sharedObjects.storeOf(application.vhost);
  const objects = store.of(application);
  if (command.name === 'listSharedObjects') {
    const later = objects.map(summaryOf).filter(({ id }) => id > command.after);
    return later.sort((a, b) => (a.id < b.id ? -1 : 1)).slice(0, command.take);
  }
  const object = objects.find(({ key }) => digestOf(key) === command.objectId);
  if (!object) return [];
  const summary = summaryOf(object);
  if (command.name === 'readSharedObject') return [{ ...summary, slotsJson: JSON.stringify(object.values, asJson) }];
  await store.empty(object);
  return [summary];
}

function summaryOf({ key, address, isPersistent, version, slots, users }: SharedObject): SharedObjectSummary {
  const { instance, name } = address;
  return { id: digestOf(key), instance, name, isPersistent, version, bytes: sizeOf(slots), clients: users.size };
}

function asJson(_: string, value: unknown): unknown {
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  return value instanceof Map || ArrayBuffer.isView(value) ? [...(value as Iterable<unknown>)] : (value ?? null);
}
