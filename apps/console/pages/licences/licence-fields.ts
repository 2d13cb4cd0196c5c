import type { Input } from '../../api/graphql';
import type { Fields } from '../../forms/field';
import { ownerFields } from '../vhosts/owner-fields';

const TERM = { kind: 'number', isShown: ({ edition }: Record<string, unknown>) => Boolean(edition) } as const;
const ADD_ON = { kind: 'number', placeholder: '0' } as const;
const UNENFORCED = 'Counted for your own records. It limits nothing.';

export const ISSUE_FIELDS: Fields<Input<'IssueLicenceKeyInput'>> = [
  {
    kind: 'select',
    name: 'edition',
    label: 'Edition',
    placeholder: 'None: add-ons only',
    options: [
      { value: 'trial', label: 'Trial, 30 days' },
      { value: 'developer', label: 'Developer, 180 days' },
      { value: 'daily', label: 'Daily, 1 day' },
      { value: 'monthly', label: 'Monthly, 31 days' },
      { value: 'perpetual', label: 'Perpetual' },
    ],
    help: 'Its term runs from now, not from when it is installed.',
  },
  { kind: 'time', name: 'expiresAt', label: 'Expires', help: 'Leave it empty for the edition’s term.' },
  {
    ...TERM,
    name: 'connections',
    label: 'Connections',
    help: 'Publishers and viewers at once. Left empty there is no limit, but 10 for a developer.',
  },
  {
    ...TERM,
    name: 'streams',
    label: 'Streams',
    help: 'Publishers at once. Left empty there is no limit, but 2 for a developer.',
  },
  {
    ...TERM,
    name: 'burstPercent',
    label: 'Burst',
    unit: '%',
    placeholder: '0',
    help: 'How far past either limit clients are still let in, with a warning.',
  },
  {
    kind: 'group',
    name: 'addOns',
    label: 'Add-ons',
    help: 'An edition alone allows no transcoding.',
    isOptional: true,
    fields: [
      { ...ADD_ON, name: 'transcoder', label: 'Transcoder channels', help: 'Live streams transcoded at once.' },
      { ...ADD_ON, name: 'dvr', label: 'DVR streams', help: UNENFORCED },
      { ...ADD_ON, name: 'drm', label: 'DRM streams', help: UNENFORCED },
    ],
  },
];

export function installFields(vhosts?: readonly string[]): Fields<Input<'InstallLicenceInput'>> {
  return [
    { kind: 'area', name: 'key', label: 'Licence key', isRequired: true, help: 'One that this server has issued.' },
    ...ownerFields(vhosts, 'A client must fit both its vhost’s licence and the server’s.'),
  ];
}
