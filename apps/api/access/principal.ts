export const ROLES = ['admin', 'admin-readonly', 'tenant', 'tenant-readonly'] as const;
export type Role = (typeof ROLES)[number];

const TENANT_READ = ['account:read', 'vhost:read', 'application:read', 'stream:read'] as const;
const TENANT_WRITE = ['application:write'] as const;
const ADMIN_READ = ['user:read', 'node:read'] as const;
const ADMIN_WRITE = ['user:write', 'vhost:write', 'node:write'] as const;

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

/** Who is calling. Permissions say what it may do, and `vhostId` where. */
export interface Principal {
  readonly userId: string;
  readonly username: string;
  readonly sessionId: string;
  readonly permissions: readonly Permission[];
  /** The one vhost that a tenant can see. Null for the operator's staff. */
  readonly vhostId: string | null;
}
