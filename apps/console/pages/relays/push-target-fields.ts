import type { Input } from '../../api/graphql';
import type { Field, Fields } from '../../forms/field';
import { INSTANCE_FIELD } from '../applications/credential-fields';
import type { Destination } from './push-url';

export type NewPushTarget = Destination & Partial<Omit<Input<'CreatePushTargetInput'>, 'url'>>;

const SERVER: Field<Destination> = {
  name: 'url',
  kind: 'text',
  label: 'Server URL',
  isWide: true,
  isRequired: true,
  placeholder: 'rtmps://live.example.com/app',
  help: 'As the platform gives it. For MPEG-TS or RTP, use udp://host:port or rtp://host:port.',
};

const KEY = {
  name: 'key',
  kind: 'secret',
  label: 'Stream key',
  isWide: true,
  isShown: ({ url }: Record<string, unknown>) => !/^\s*(udp|rtp):/i.test(String(url)),
} as const;

const STREAM: Fields<NewPushTarget> = [
  {
    name: 'stream',
    kind: 'text',
    label: 'Stream to send',
    isRequired: true,
    placeholder: 'cam1',
    help: 'It need not be live yet.',
  },
  INSTANCE_FIELD,
];

export function newPushTargetFields({ asksForStream }: { asksForStream: boolean }): Fields<NewPushTarget> {
  return [
    ...(asksForStream ? STREAM : []),
    SERVER,
    { ...KEY, help: 'It is never shown again. Leave it empty if the URL ends with it.' },
    {
      name: 'name',
      kind: 'text',
      label: 'Name',
      help: 'Tells it from the others. Wowza’s REST clients find it by this.',
    },
    { name: 'isStarted', kind: 'toggle', label: 'Send whenever the stream is live' },
  ];
}

export const PUSH_TARGET_FIELDS: Fields<Destination> = [
  SERVER,
  {
    ...KEY,
    help: 'Leave it empty to keep the present one. With a new one, enter the URL’s login and query again too, if it had any.',
  },
];
