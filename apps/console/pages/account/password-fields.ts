import type { Input } from '../../api/graphql';
import type { Fields } from '../../forms/field';

export const PASSWORD_FIELDS: Fields<Input<'ChangePasswordInput'> & { repeated: string }> = [
  {
    kind: 'secret',
    name: 'currentPassword',
    label: 'Current password',
    isRequired: true,
    autoComplete: 'current-password',
  },
  { kind: 'secret', name: 'newPassword', label: 'New password', isRequired: true, help: 'At least 8 characters.' },
  { kind: 'secret', name: 'repeated', label: 'Repeated password', isRequired: true },
];
