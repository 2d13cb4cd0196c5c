import type { Input } from '../../api/graphql';
import { type Field, type Fields, optionsOf } from '../../forms/field';
import type { Changes, Subject } from './application';
import { INSTANCE_FIELD } from './credential-fields';

const PLACES = [
  {
    name: 'allowAddresses',
    kind: 'lines',
    label: 'Allowed addresses',
    emptyMeans: 'All',
    help: 'One on each line, such as 192.0.2.7 or 192.0.2.0/24. Empty allows all.',
  },
  { name: 'denyAddresses', kind: 'lines', label: 'Blocked addresses', help: 'A block wins over what is allowed.' },
  {
    name: 'allowCountries',
    kind: 'lines',
    label: 'Allowed countries',
    emptyMeans: 'All',
    help: 'One code on each line, such as DE. Empty allows all.',
  },
  {
    name: 'denyCountries',
    kind: 'lines',
    label: 'Blocked countries',
    help: 'Rules on countries need a country database on the server. Without one, they refuse everyone.',
  },
] as const;

export const PUBLISHING_FIELDS: Fields<Changes> = [
  {
    name: 'publishKeyRequired',
    kind: 'toggle',
    label: 'Encoders need a key or a login',
    help: 'When this is off anyone may publish, unless there are named publishers or the stream has its own key.',
  },
  {
    name: 'publishing',
    kind: 'group',
    label: 'Encoders',
    fields: [
      ...PLACES,
      {
        name: 'onSecondPublisher',
        kind: 'select',
        label: 'If a stream is live already',
        options: optionsOf({ refuse: 'Refuse the second encoder', replace: 'Let the second take over' }),
      },
      {
        name: 'asksForLogin',
        kind: 'toggle',
        label: 'Ask RTMP encoders to log in',
        help: 'Once there are named publishers. Turn it off if those are only for viewers.',
      },
    ],
  },
];

export const PLAYING_FIELDS: Fields<Input<'PlayingRulesInput'>> = [
  ...PLACES,
  {
    name: 'allowReferrers',
    kind: 'lines',
    label: 'Allowed sites',
    emptyMeans: 'All',
    help: 'Where a player may be embedded, such as *.example.com. Empty allows all. List this console too, to watch here.',
  },
  { name: 'denyReferrers', kind: 'lines', label: 'Blocked sites' },
  {
    name: 'allowsNoReferrer',
    kind: 'toggle',
    label: 'Let in players that are on no site',
    help: 'Such as VLC. It matters only once there are allowed sites.',
  },
  {
    name: 'requiresLogin',
    kind: 'toggle',
    label: 'Viewers must log in',
    help: 'As a named publisher that may watch. A signed URL does instead.',
  },
];

export const LOGIN_FIELDS: Fields<Changes> = [
  {
    name: 'loginMethod',
    kind: 'select',
    label: 'Login method',
    options: optionsOf({ digest: 'Digest', basic: 'Basic' }),
    help: 'For RTSP and HTTP. Basic sends the password itself, so use it only with TLS.',
  },
];

// A group that is switched off and on again comes back as it is stored.

export function tokenFields({ application: { secureToken } }: Subject): Fields<Changes> {
  return [
    {
      name: 'secureToken',
      kind: 'group',
      label: 'Viewers need a signed URL',
      help: 'Your site signs each URL with a shared secret, as in Wowza’s SecureToken version 2.',
      isOptional: true,
      defaults: secureToken ?? { algorithm: 'SHA-256', prefix: 'wowzatoken' },
      fields: [
        {
          name: 'sharedSecret',
          kind: 'secret',
          label: 'Shared secret',
          isRequired: secureToken !== null,
          help: secureToken
            ? 'Changing it cuts off viewers, unless the old one becomes the previous secret.'
            : 'Leave it empty for a random one.',
        },
        {
          name: 'previousSecret',
          kind: 'secret',
          label: 'Previous secret',
          help: 'Accepted too, while your sites change over.',
        },
        { name: 'algorithm', kind: 'select', label: 'Hash', options: optionsOf(['SHA-256', 'SHA-384', 'SHA-512']) },
        { name: 'prefix', kind: 'text', label: 'Parameter prefix', isRequired: true },
        { name: 'includesClientAddress', kind: 'toggle', label: 'Tie each URL to the viewer’s address' },
      ],
    },
  ];
}

export function signingFields({ application: { secureToken } }: Subject): Fields<Input<'SignUrlsInput'>> {
  return [
    { name: 'stream', kind: 'text', label: 'Stream or file', isRequired: true, placeholder: 'cam1' },
    {
      name: 'lifetimeSeconds',
      kind: 'number',
      label: 'Valid for',
      unit: 'min',
      scale: 60,
      placeholder: '60',
      help: 'How long a viewer can start with it. 0 for ever.',
    },
    { name: 'startsAt', kind: 'time', label: 'Valid from', help: 'Left empty, it is valid at once.' },
    {
      name: 'clientAddress',
      kind: 'text',
      label: 'Viewer’s address',
      isRequired: true,
      isShown: () => secureToken?.includesClientAddress === true,
    },
    INSTANCE_FIELD,
  ];
}

export function callbackFields({ application: { authCallback } }: Subject): Fields<Changes> {
  return [
    {
      name: 'authCallback',
      kind: 'group',
      label: 'Ask my service before letting anyone in',
      help: 'Each client is posted to it as JSON. A 2xx answer lets the client in.',
      isOptional: true,
      defaults: authCallback ?? { roles: ['publisher', 'viewer'], timeoutMs: 3000 },
      fields: [
        {
          name: 'url',
          kind: 'text',
          label: 'Service URL',
          isWide: true,
          isRequired: true,
          placeholder: 'https://example.com/admit',
        },
        {
          name: 'timeoutMs',
          kind: 'number',
          label: 'Wait for an answer',
          unit: 'ms',
          isRequired: true,
          help: 'From 100 to 8000. After that the client is refused.',
        },
        {
          name: 'secret',
          kind: 'secret',
          label: 'Signing secret',
          help: `Signs each request, as for webhooks. Leave it empty ${authCallback ? 'to keep it' : 'for a random one'}.`,
        },
        {
          name: 'roles',
          kind: 'choices',
          label: 'Ask about',
          isRequired: true,
          options: optionsOf({ publisher: 'Encoders', viewer: 'Viewers' }),
        },
      ],
    },
  ];
}

const PATTERN: Field<{ pattern: string }> = {
  name: 'pattern',
  kind: 'text',
  label: 'Name that is asked for',
  isRequired: true,
  placeholder: 'tv-*',
};

export function aliasFields({ application, type }: Subject): Fields<Changes> {
  return [
    {
      name: 'playAliases',
      kind: 'list',
      label: 'Other names for streams and files',
      noun: 'alias',
      fields: [
        PATTERN,
        { name: 'target', kind: 'text', label: 'Name that is played', help: 'Leave it empty to refuse the viewer.' },
      ],
    },
    {
      name: 'pullAliases',
      kind: 'list',
      label: 'Where names without a source are pulled from',
      noun: 'pull alias',
      isShown: () => type.pullsOnDemand || application.pullAliases.length > 0,
      fields: [
        PATTERN,
        {
          name: 'url',
          kind: 'text',
          label: 'URL to pull',
          isRequired: true,
          placeholder: 'rtsp://camera.example.com/${Wildcard.Match1}',
          help: 'To change an alias that shows ***, type its secret again.',
        },
      ],
    },
  ];
}
