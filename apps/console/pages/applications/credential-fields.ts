import type { Input } from '../../api/graphql';
import type { Fields } from '../../forms/field';

const RIGHTS = [
  { name: 'mayPublish', kind: 'toggle', label: 'May publish' },
  { name: 'mayPlay', kind: 'toggle', label: 'May watch', help: 'Where viewers must log in.' },
] as const;

export const NEW_PUBLISHER_FIELDS: Fields<Input<'CreatePublisherInput'>> = [
  { name: 'username', kind: 'text', label: 'User name', isRequired: true },
  {
    name: 'password',
    kind: 'secret',
    label: 'Password',
    isRequired: true,
    help: 'It is never shown again. Use it nowhere else. ffmpeg takes at most 49 characters.',
  },
  ...RIGHTS,
];

export const PUBLISHER_FIELDS: Fields<Input<'UpdatePublisherInput'>> = [
  { name: 'password', kind: 'secret', label: 'New password', help: 'Leave it empty to keep the present one.' },
  ...RIGHTS,
];

export const INSTANCE_FIELD = {
  name: 'instance',
  kind: 'text',
  label: 'Instance',
  help: 'Leave it empty unless your URLs name an instance after the application.',
} as const;

export const STREAM_KEY_FIELDS: Fields<Input<'CreateStreamKeyInput'>> = [
  {
    name: 'stream',
    kind: 'text',
    label: 'Stream name',
    isRequired: true,
    placeholder: 'cam1',
    help: 'The name that viewers play.',
  },
  INSTANCE_FIELD,
];

export const ROTATION_FIELDS: Fields<Input<'RotateKeyInput'>> = [
  {
    name: 'graceSeconds',
    kind: 'number',
    label: 'Accept the old key for',
    unit: 'min',
    scale: 60,
    placeholder: '0',
    help: 'Time to update your encoders. Leave it empty if the key has leaked.',
  },
];

export const OWN_KEY_FIELDS: Fields<Input<'UpdateApplicationInput'>> = [
  {
    name: 'publishKey',
    kind: 'secret',
    label: 'New key',
    isRequired: true,
    help: '8 to 128 letters, digits or any of _ . ~ + = @ ! -',
  },
];
