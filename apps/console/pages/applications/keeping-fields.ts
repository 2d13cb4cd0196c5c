import type { Input } from '../../api/graphql';
import { type Field, type Fields, optionsOf } from '../../forms/field';
import type { Changes, Subject } from './application';

export const RECORDING_FIELDS: Fields<Input<'RecordingSettingsInput'>> = [
  {
    name: 'retentionSeconds',
    kind: 'number',
    label: 'Delete recordings after',
    unit: 'days',
    scale: 86_400,
    whenEmptied: 0,
    help: '0 keeps them.',
  },
  { name: 'makesPoster', kind: 'toggle', label: 'Take a poster picture of each' },
];

const S3: Field<Input<'BucketInput'>> = {
  name: 's3',
  kind: 'group',
  label: 'Sign requests for S3',
  isOptional: true,
  fields: [
    { name: 'region', kind: 'text', label: 'Region', isRequired: true, placeholder: 'us-east-1' },
    { name: 'accessKeyId', kind: 'text', label: 'Access key ID', isRequired: true },
    {
      name: 'secretAccessKey',
      kind: 'secret',
      label: 'Secret access key',
      isRequired: true,
      help: 'It is never shown again.',
    },
  ],
};

export const BUCKET_FIELDS: Fields<Input<'BucketInput'>> = [
  {
    name: 'url',
    kind: 'text',
    label: 'Bucket URL',
    isWide: true,
    isRequired: true,
    placeholder: 'https://s3.example.com/bucket/folder',
    help: 'With a folder in it, if you like.',
  },
  S3,
];

const REMOTE_PLACE: Fields<Input<'MediaCacheSourceInput'>> = [
  {
    name: 'url',
    kind: 'text',
    label: 'Folder or bucket URL',
    isWide: true,
    isRequired: true,
    placeholder: 'https://files.example.com/videos',
    help: 'A login or query in it is never shown again.',
  },
  {
    name: 'prefix',
    kind: 'text',
    label: 'For names that start with',
    placeholder: 'archive/',
    help: 'It ends with / and is taken off the name. Leave it empty for all names.',
  },
];

export const REMOTE_FOLDER_FIELDS: typeof REMOTE_PLACE = [...REMOTE_PLACE, S3];
export const REMOTE_FOLDER_EDIT_FIELDS: typeof REMOTE_PLACE = [...REMOTE_PLACE, { ...S3, label: 'Enter new S3 keys' }];

export function dvrFields({ application: { dvr } }: Subject): Fields<Changes> {
  return [
    {
      name: 'dvr',
      kind: 'group',
      label: 'Let viewers rewind live streams',
      help: 'The streams are kept on disk, which counts as storage.',
      isOptional: true,
      defaults: dvr ?? { windowSeconds: 3600, onReturn: 'append' },
      fields: [
        {
          name: 'windowSeconds',
          kind: 'number',
          label: 'How far back',
          unit: 'min',
          scale: 60,
          whenEmptied: 0,
          help: '0 for the whole event.',
        },
        {
          name: 'onReturn',
          kind: 'select',
          label: 'When a stream comes back',
          options: optionsOf({
            append: 'Add to what is kept',
            version: 'Start anew, and keep the old',
            delete: 'Start anew, and delete the old',
          }),
        },
      ],
    },
  ];
}
