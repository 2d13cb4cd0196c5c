import { Problem } from '../http/problem.js';

export const ROLES = ['admin', 'admin-readonly', 'tenant', 'tenant-readonly'] as const;
export type Role = (typeof ROLES)[number];

const TENANT_READ = [
  'account:read',
  'vhost:read',
  'application:read',
  'content:read',
  'recording:read',
  'relay:read',
  'stream:read',
  'event:read',
  'usage:read',
  'metrics:read',
  'licence:read',
  'webhook:read',
  'key:read',
  'certificate:read',
  'audit:read',
] as const;
const TENANT_WRITE = [
  'application:write',
  'content:write',
  'recording:write',
  'relay:write',
  'stream:write',
  'webhook:write',
  'key:write',
  'certificate:write',
  'token:write',
] as const;
const ADMIN_READ = ['user:read', 'node:read', 'settings:read'] as const;
const ADMIN_WRITE = [
  'user:write',
  'vhost:write',
  'node:write',
  'licence:write',
  'stream-type:write',
  'settings:write',
] as const;

export const PERMISSIONS = [...TENANT_READ, ...TENANT_WRITE, ...ADMIN_READ, ...ADMIN_WRITE] as const;
export type Permission = (typeof PERMISSIONS)[number];

export const PERMISSIONS_OF: Readonly<Record<Role, readonly Permission[]>> = {
  admin: PERMISSIONS,
  'admin-readonly': [...TENANT_READ, ...ADMIN_READ],
  tenant: [...TENANT_READ, ...TENANT_WRITE],
  'tenant-readonly': TENANT_READ,
};

export function isTenantRole(role: Role): boolean {
  return role === 'tenant' || role === 'tenant-readonly';
}

/** The row behind a token. */
export interface Credential {
  readonly kind: 'session' | 'key';
  readonly id: string;
}

/** Who is calling. Permissions say what it may do, and `vhostId` where. */
export interface Principal {
  readonly userId: string;
  readonly username: string;
  /** Undefined for a digest login. */
  readonly credential?: Credential;
  readonly apiKeyName?: string;
  readonly remoteAddress: string;
  readonly permissions: readonly Permission[];
  /** The one vhost that a tenant can see. Null for the operator's staff. */
  readonly vhostId: string | null;
}

export function principalOf(
  user: { id: string; username: string; role: Role; vhostId: string | null },
  remoteAddress: string,
): Principal {
  const { id: userId, username, role, vhostId } = user;
  return { userId, username, remoteAddress, permissions: PERMISSIONS_OF[role], vhostId };
}

export function checkPermission({ permissions }: Principal, needed: Permission): void {
  if (!permissions.includes(needed)) throw new Problem(403, `This needs the permission ${needed}.`);
}

export function sessionIdOf({ credential }: Principal): string | undefined {
  return credential?.kind === 'session' ? credential.id : undefined;
}

/** The rows that the caller can see, of a table whose rows each belong to a vhost or to the server. */
export function ownedScope({ vhostId }: Principal): { vhostId?: string } {
  return vhostId === null ? {} : { vhostId };
}
