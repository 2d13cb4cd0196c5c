import type { Input } from '../../api/graphql';
import type { StreamType } from '../../api/names';
import type { Fields } from '../../forms/field';
import { streamTypeOptions } from './stream-type-options';

type Identity = Pick<Input<'CreateApplicationInput'>, 'name' | 'streamType'>;

export function identityFields(types: readonly StreamType[]): Fields<Identity> {
  return [
    {
      name: 'name',
      kind: 'text',
      label: 'Name',
      isWide: true,
      isRequired: true,
      placeholder: 'events',
      help: 'The first part of every URL that encoders and players use.',
    },
    {
      name: 'streamType',
      kind: 'select',
      label: 'Stream type',
      isWide: true,
      isRequired: true,
      options: streamTypeOptions(types),
      help: 'What the application is for. It can be changed later.',
    },
  ];
}
