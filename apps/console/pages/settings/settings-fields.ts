import type { Input } from '../../api/graphql';
import type { Fields } from '../../forms/field';

type Settings = Fields<Input<'UpdateSettingsInput'>>;

export const NETWORK_FIELDS: Settings = [
  {
    kind: 'lines',
    name: 'allowedRanges',
    label: 'Private ranges that tenants may reach',
    placeholder: '10.1.0.0/16',
    help: 'One on each line. Tenants’ webhooks, origins and sources otherwise reach only public addresses.',
  },
  {
    kind: 'lines',
    name: 'trustedProxies',
    label: 'Trusted proxies',
    placeholder: '192.0.2.10',
    help: 'One address or range on each line. The streaming ports believe their X-Forwarded-For and PROXY headers.',
  },
];

export const ACME_FIELDS: Settings = [
  {
    kind: 'group',
    name: 'acme',
    label: 'Have certificates issued by ACME',
    help: 'By naming an authority you accept its terms.',
    isOptional: true,
    isWhole: true,
    fields: [
      {
        kind: 'text',
        name: 'directoryUrl',
        label: 'Directory URL',
        isRequired: true,
        suggestions: ['https://acme-v02.api.letsencrypt.org/directory'],
      },
      { kind: 'text', name: 'email', label: 'Email address', help: 'Where the authority can reach you.' },
    ],
  },
];

export const WOWZA_FIELDS: Settings = [
  {
    kind: 'select',
    name: 'wowzaVersion',
    label: 'Status pages answer as',
    options: [
      { value: 3, label: 'Wowza 3' },
      { value: 4, label: 'Wowza 4' },
    ],
    help: 'For monitoring scripts that read /connectioncounts and its kin.',
  },
];
