import type { Input } from '../../api/graphql';
import { type Fields, optionsOf } from '../../forms/field';

const NAMES = 'One name on each line, with * for any text. Empty allows none.';

export const RTMP_FIELDS: Fields<Input<'RtmpSettingsInput'>> = [
  {
    name: 'transports',
    kind: 'choices',
    label: 'Clients may connect by',
    options: optionsOf({ rtmp: 'RTMP and RTMPS', rtmpt: 'RTMPT', rtmpe: 'RTMPE', rtmpte: 'RTMPTE' }),
    help: 'For encoders and players alike. RTMPT runs over HTTP. RTMPE only obscures: for secrecy use RTMPS.',
  },
  {
    name: 'challengeSecret',
    kind: 'secret',
    label: 'SecureToken challenge secret',
    help: 'RTMP players must prove that they know it. It does not guard the other protocols.',
  },
  { name: 'sharedObjectReadAccess', kind: 'lines', label: 'Shared objects that clients may read', help: NAMES },
  { name: 'sharedObjectWriteAccess', kind: 'lines', label: 'Shared objects that clients may change', help: NAMES },
];
