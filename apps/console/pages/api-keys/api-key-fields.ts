import type { Input } from '../../api/graphql';
import { type Fields, optionsOf } from '../../forms/field';
import { ownerFields } from '../vhosts/owner-fields';

/** All but `key:write`: a key that could make keys would outlive its own expiry. */
export const SCOPES: Readonly<Record<string, string>> = {
  'stream:read': 'See streams and viewers',
  'stream:write': 'Control streams and viewers',
  'application:read': 'See applications',
  'application:write': 'Change applications',
  'relay:read': 'See sources, pushes and channels',
  'relay:write': 'Change sources, pushes and channels',
  'content:read': 'See content',
  'content:write': 'Upload and delete content',
  'recording:read': 'See recordings',
  'recording:write': 'Make and delete recordings',
  'webhook:read': 'See webhooks',
  'webhook:write': 'Change webhooks',
  'certificate:read': 'See certificates',
  'certificate:write': 'Change certificates',
  'token:write': 'Sign URLs',
  'event:read': 'See events',
  'usage:read': 'See usage',
  'metrics:read': 'See metrics',
  'audit:read': 'See the audit log',
  'key:read': 'See API keys',
  'account:read': 'See its owner’s account',
  'licence:read': 'See licences',
  'licence:write': 'Issue and install licences',
  'vhost:read': 'See vhosts',
  'vhost:write': 'Change vhosts',
  'user:read': 'See users',
  'user:write': 'Change users',
  'node:read': 'See nodes',
  'node:write': 'Change nodes',
  'settings:read': 'See the server’s settings',
  'settings:write': 'Change the server’s settings',
  'stream-type:write': 'Change stream types',
};

/** @param permissions are the user's own, which a key cannot exceed. */
export function apiKeyFields(
  permissions: readonly string[],
  vhosts?: readonly string[],
): Fields<Input<'CreateApiKeyInput'>> {
  return [
    { kind: 'text', name: 'name', label: 'Name', isRequired: true, help: 'What it is for. The audit log shows it.' },
    { kind: 'time', name: 'expiresAt', label: 'Expires', help: 'Leave it empty for never.' },
    ...ownerFields(vhosts, 'A key for one vhost can do no more than a tenant.'),
    {
      kind: 'choices',
      name: 'scopes',
      label: 'Permissions',
      isRequired: true,
      options: optionsOf(SCOPES).filter(({ value }) => permissions.includes(value)),
      help: 'Give it only what it needs. They cannot be changed later.',
    },
  ];
}
