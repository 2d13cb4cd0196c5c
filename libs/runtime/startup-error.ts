import { getSystemErrorMap } from 'node:util';

/** A fault that the operator can mend. Its message is one line that names the thing, the cause and the way out. */
export class StartupError extends Error {
  override name = 'StartupError';
}

const CAUSES: Readonly<Record<string, string>> = {
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EADDRINUSE: 'the port is in use',
  EADDRNOTAVAIL: 'this machine has no such address',
  EAI_AGAIN: 'the name does not resolve',
  ENOTFOUND: 'the name does not resolve',
  ECONNREFUSED: 'nothing listens there',
  EEXIST: 'a file of that name is in the way',
  ENOTDIR: 'a part of the path is a file',
  EISDIR: 'a folder of that name is in the way',
  ERR_FS_EISDIR: 'a folder of that name is in the way',
  ENAMETOOLONG: 'the name is too long',
  EIO: 'the disk has failed',
  EDQUOT: 'the disk quota is used up',
  EMFILE: 'too many files are open',
  ENFILE: 'too many files are open on this machine',
  ECONNRESET: 'the connection was cut',
  EPIPE: 'the connection was cut',
  ETIMEDOUT: 'it does not answer',
  EHOSTUNREACH: 'there is no route to it',
  ENETUNREACH: 'there is no route to it',
  ENODEV: 'no interface has a route for multicast',
  ENOENT: 'the path cannot be made',
  ENOSPC: 'the disk is full',
  EFBIG: 'the file is as large as the system allows',
  EROFS: 'the file system is read-only',
};

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

export function isOutOfDescriptors(error: unknown): boolean {
  return ['EMFILE', 'ENFILE'].includes(errorCode(error) ?? '');
}

/** Whether the same write may work later. */
export function isShortage(error: unknown): boolean {
  return errorCode(error) === 'ENOSPC' || isOutOfDescriptors(error);
}

/** A system error in plain words. They may reach a tenant, so they never hold a path on the server. */
export function causeOf(error: unknown): string {
  const code = errorCode(error) ?? '';
  if (!(error instanceof Error)) return CAUSES[code] ?? String(error);
  if ('path' in error && 'errno' in error)
    return CAUSES[code] ?? getSystemErrorMap().get(Number(error.errno))?.[1] ?? code;
  // OpenSSL's own messages are mostly the place in its source.
  const tlsReason = /:SSL routines:[^:]*:([^:]+)/.exec(error.message)?.[1];
  return CAUSES[code] ?? (tlsReason === undefined ? error.message : `TLS failed (${tlsReason})`);
}
