import type { Input } from '../../api/graphql';
import type { Fields } from '../../forms/field';
import { ownerFields } from '../vhosts/owner-fields';

type NewFields = Fields<Input<'CreateCertificateInput'>>;

const OWNER = 'The server’s own also serves the admin port.';

export const PEM_FIELDS: Fields<Input<'ReplaceCertificateInput'>> = [
  {
    kind: 'file',
    name: 'certificate',
    label: 'Certificate',
    isRequired: true,
    placeholder: '-----BEGIN CERTIFICATE-----',
    help: 'In PEM, followed by its intermediates. The file is often called fullchain.pem.',
  },
  {
    kind: 'file',
    name: 'privateKey',
    label: 'Private key',
    isRequired: true,
    help: 'In PEM, with no passphrase. It is never shown again.',
  },
];

export function uploadFields(vhosts?: readonly string[]): NewFields {
  return [...ownerFields(vhosts, OWNER), ...PEM_FIELDS];
}

export function acmeFields(vhosts?: readonly string[]): NewFields {
  return [
    ...ownerFields(vhosts, OWNER),
    {
      kind: 'lines',
      name: 'names',
      label: 'Host names',
      isRequired: true,
      placeholder: 'live.example.com',
      help: 'One on each line, with no wildcard. A vhost’s must be among its domains.',
    },
  ];
}
