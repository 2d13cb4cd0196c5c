import type { Input } from '../../api/graphql';
import { type Fields, optionsOf } from '../../forms/field';
import { INSTANCE_FIELD } from '../applications/credential-fields';
import { nodeFields } from './node-fields';

const SHARED: Fields<Input<'UpdateSourceInput'>> = [
  {
    name: 'url',
    kind: 'text',
    label: 'Source URL',
    isWide: true,
    placeholder: 'rtsp://user:password@camera.example.com/stream1',
    help: 'RTSP, RTMP, MPEG-TS (udp, rtp, tcp) or Icecast (http). Secrets show as *** afterwards. Leave it empty if the stream is named after a .stream or .sdp file.',
  },
  {
    name: 'transport',
    kind: 'select',
    label: 'For RTSP, try first',
    options: optionsOf({ tcp: 'TCP', udp: 'UDP' }),
  },
];

export function sourceFields(nodes: readonly string[]): Fields<Input<'UpdateSourceInput'>> {
  return [...SHARED, ...nodeFields(nodes, false)];
}

export function newSourceFields(nodes: readonly string[], pullsOnDemand: boolean): Fields<Input<'CreateSourceInput'>> {
  return [
    {
      name: 'stream',
      kind: 'text',
      label: 'Stream name',
      isRequired: true,
      placeholder: 'door',
      help: 'The name that viewers play.',
    },
    ...SHARED,
    INSTANCE_FIELD,
    ...nodeFields(nodes, true),
    {
      name: 'isStarted',
      kind: 'toggle',
      label: 'Keep it connected',
      help: pullsOnDemand
        ? 'Otherwise it is pulled only while someone watches.'
        : 'Otherwise it waits until you start it.',
    },
  ];
}
