import { type Fields, optionsOf } from '../../forms/field';
import type { Changes, Subject } from './application';

const SYSTEMS = { widevine: 'Widevine', playready: 'PlayReady', fairplay: 'FairPlay' };
const COMMON_ENCRYPTION = { cenc: 'cenc', cbcs: 'cbcs' };

export function encryptionFields({ application: { encryption } }: Subject): Fields<Changes> {
  return [
    {
      name: 'encryption',
      kind: 'group',
      label: 'Encrypt HLS and DASH',
      help: 'It keeps nobody out by itself: the key goes to whoever the rules let in.',
      isOptional: true,
      defaults: encryption ?? { keySource: 'server', hls: 'aes-128', dash: 'cenc', rotationSegments: 0 },
      fields: [
        {
          name: 'keySource',
          kind: 'select',
          label: 'Keys come from',
          options: optionsOf({
            server: 'This server',
            files: 'Wowza key files',
            module: 'A module',
            cpix: 'A DRM key service',
          }),
        },
        {
          name: 'hls',
          kind: 'select',
          label: 'HLS method',
          options: optionsOf({ 'aes-128': 'AES-128', 'sample-aes': 'SAMPLE-AES', ...COMMON_ENCRYPTION }),
          help: 'AES-128 plays most widely, but not with DRM or low latency.',
        },
        { name: 'dash', kind: 'select', label: 'DASH method', options: optionsOf(COMMON_ENCRYPTION) },
        {
          name: 'rotationSegments',
          kind: 'number',
          label: 'Change the key every',
          unit: 'segments',
          whenEmptied: 0,
          help: 'For AES-128. 0 for never.',
        },
        {
          name: 'keyService',
          kind: 'group',
          label: 'Key service',
          isWhole: true,
          isShown: ({ keySource }) => keySource === 'cpix',
          defaults: { systems: Object.keys(SYSTEMS) },
          fields: [
            {
              name: 'url',
              kind: 'text',
              label: 'CPIX URL',
              isRequired: true,
              help: 'Its login and query are never shown again.',
            },
            {
              name: 'authorization',
              kind: 'secret',
              label: 'Authorization header',
              help: 'Never shown again. Left empty, it stays as it is, unless the URL changes.',
            },
            { name: 'systems', kind: 'choices', label: 'DRM systems', isRequired: true, options: optionsOf(SYSTEMS) },
          ],
        },
        {
          name: 'allowsClearProtocols',
          kind: 'toggle',
          label: 'Still allow RTMP, RTSP, HTTP-FLV and downloads',
          help: 'They are not encrypted.',
        },
      ],
    },
  ];
}
