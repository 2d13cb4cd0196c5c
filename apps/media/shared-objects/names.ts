import { MAX_NAME_BYTES } from '#libs/contract/names';
import { sha256 } from '#libs/runtime/secrets';
import type { Application } from '../config/configuration.js';
import { Refusal } from '../gate/refusal.js';

const MAX_SLOT_NAME_BYTES = 1024;

export interface ObjectAddress {
  readonly application: Application;
  readonly instance: string;
  readonly name: string;
}

export function objectKey(applicationId: string, instance: string, name: string): string {
  return JSON.stringify([applicationId, instance, name]);
}

/** An object's id, and the name of its file. */
export function digestOf(key: string): string {
  return sha256(key);
}

/** A name never becomes part of a path, so it may hold slashes and dots. */
export function checkNames(name: string, slots: Iterable<string> = []): void {
  if (name === '' || Buffer.byteLength(name) > MAX_NAME_BYTES || /\p{Cc}/u.test(name))
    throw new Refusal(
      'badName',
      `A shared object's name must be 1 to ${MAX_NAME_BYTES} bytes, with no control character.`,
    );
  for (const slot of slots) {
    if (Buffer.byteLength(slot) > MAX_SLOT_NAME_BYTES)
      throw new Refusal('badName', `A slot's name is past the limit of ${MAX_SLOT_NAME_BYTES} bytes.`);
  }
}
