import { createHash, randomBytes } from 'node:crypto';
import type { Login } from '../text/login.js';

const md5 = (text: string): string => createHash('md5').update(text).digest('base64');

/**
 * A client's side of `authmod=adobe`, which takes three connections: the server says that it wants a login, then gives
 * a challenge for the user, and then takes the answer. Returns the query for the next `connect`, or undefined where the
 * refusal isn't one of the first two steps.
 */
export function nextAdobeQuery(refusal: string, { username, password }: Login): string | undefined {
  if (!refusal.includes('authmod=adobe')) return undefined;
  const opening = `authmod=adobe&user=${username}`;
  if (refusal.includes('need auth')) return opening;
  const field = (name: string): string | undefined => new RegExp(`[?&]${name}=([^&]*)`).exec(refusal)?.[1];
  if (field('reason') !== 'needauth') return undefined;
  const [opaque, challenge] = [field('opaque'), randomBytes(4).toString('hex')];
  const secret = md5((field('user') ?? username) + (field('salt') ?? '') + password);
  const response = md5(secret + (opaque ?? field('challenge') ?? '') + challenge);
  return `${opening}&challenge=${challenge}&response=${response}${opaque === undefined ? '' : `&opaque=${opaque}`}`;
}
