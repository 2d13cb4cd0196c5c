import type { Input } from '../../api/graphql';
import { type Field, type Fields, optionsOf } from '../../forms/field';

type Edit = Input<'UpdateUserInput'>;

const TENANT_ROLES = { tenant: 'Tenant', 'tenant-readonly': 'Tenant, read-only' };

export const ROLES: Readonly<Record<string, string>> = {
  ...TENANT_ROLES,
  admin: 'Admin',
  'admin-readonly': 'Admin, read-only',
};

const LOGIN_FIELDS: Fields<Input<'CreateUserInput'>> = [
  { kind: 'text', name: 'username', label: 'User name', isRequired: true },
  { kind: 'secret', name: 'password', label: 'Password', isRequired: true, help: 'At least 8 characters.' },
];

const ROLE = { kind: 'select', name: 'role', label: 'Role', isRequired: true } as const;

function accessFields(vhosts: readonly string[]): Field<Pick<Edit, 'role' | 'vhost'>>[] {
  return [
    { ...ROLE, options: optionsOf(ROLES), help: 'A tenant sees one vhost, and an admin the whole server.' },
    {
      kind: 'select',
      name: 'vhost',
      label: 'Vhost',
      isRequired: true,
      options: optionsOf(vhosts),
      isShown: ({ role }) => String(role) in TENANT_ROLES,
    },
  ];
}

/** For a vhost that is known already. */
export const NEW_TENANT_FIELDS: Fields<Input<'CreateUserInput'>> = [
  ...LOGIN_FIELDS,
  { ...ROLE, options: optionsOf(TENANT_ROLES), help: 'A read-only user can look, but change nothing.' },
];

export function newUserFields(vhosts: readonly string[]): Fields<Input<'CreateUserInput'>> {
  return [...LOGIN_FIELDS, ...accessFields(vhosts)];
}

export function userFields(vhosts: readonly string[]): Fields<Edit> {
  return [
    ...accessFields(vhosts),
    {
      kind: 'secret',
      name: 'password',
      label: 'New password',
      help: 'Leave it empty to keep the present one. A new one logs the user out everywhere else.',
    },
  ];
}
