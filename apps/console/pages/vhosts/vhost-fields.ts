import type { Input } from '../../api/graphql';
import type { Field, Fields } from '../../forms/field';

type Settings = Input<'UpdateVhostInput'>;

const LIMIT = { kind: 'number', placeholder: 'No limit', whenEmptied: 0 } as const;

export const ADDRESS_FIELDS: Fields<Settings> = [
  {
    kind: 'lines',
    name: 'domains',
    label: 'Domains',
    placeholder: 'live.example.com',
    help: 'One on each line. Encoders and players that use one of these names reach this vhost on the shared port.',
  },
  {
    kind: 'list',
    name: 'hostPorts',
    label: 'Host ports',
    help: 'Ports that lead to this vhost alone, whatever name is used. Removing one ends its connections.',
    noun: 'port',
    defaults: { address: '*' },
    fields: [
      { kind: 'number', name: 'port', label: 'Port', isRequired: true },
      { kind: 'text', name: 'address', label: 'Address', isRequired: true, help: '* for all of a node’s addresses.' },
    ],
  },
];

const MAIN_LIMITS: Fields<Settings> = [
  { ...LIMIT, name: 'connectionLimit', label: 'Connection limit', help: 'Publishers and viewers at once.' },
  { ...LIMIT, name: 'publisherLimit', label: 'Publisher limit', help: 'Live streams coming in at once.' },
  {
    ...LIMIT,
    name: 'bandwidthLimitBitsPerSecond',
    label: 'Bandwidth limit',
    unit: 'Mbit/s',
    scale: 1e6,
    help: 'A viewer who would take the vhost past it is refused.',
  },
  {
    ...LIMIT,
    name: 'storageLimitBytes',
    label: 'Storage limit',
    unit: 'GB',
    scale: 1e9,
    help: 'Past it no upload, recording or log is written.',
  },
];

export const LIMIT_FIELDS: Fields<Settings> = [
  ...MAIN_LIMITS,
  {
    ...LIMIT,
    name: 'idleTimeoutSeconds',
    label: 'Idle time',
    unit: 'seconds',
    placeholder: 'As the node has it',
    help: 'A client that neither sends nor takes media for this long is disconnected.',
  },
];

export const SOURCE_FIELDS: Fields<Settings> = [
  {
    kind: 'lines',
    name: 'sourcePorts',
    label: 'Ports for sources',
    placeholder: '10000-10099',
    help: 'Where the tenant’s sources may listen. One port or range on each line.',
  },
  {
    kind: 'toggle',
    name: 'hasTrustedFiles',
    label: 'Trust its .stream and .sdp files',
    help: 'They may then name any address, private ones too, and the tenant can no longer upload them.',
  },
];

const NAME: Field<Input<'CreateVhostInput'>> = {
  kind: 'text',
  name: 'name',
  label: 'Name',
  isRequired: true,
  help: 'It names the folder too, and cannot be changed later.',
};

export const NEW_VHOST_FIELDS: Fields<Input<'CreateVhostInput'>> = [NAME, ...ADDRESS_FIELDS, ...MAIN_LIMITS];
