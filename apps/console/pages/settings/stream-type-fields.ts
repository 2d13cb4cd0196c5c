import type { Input } from '../../api/graphql';
import { type Fields, optionsOf } from '../../forms/field';
import { type Overrides, propertyFields } from '../applications/property-fields';

/** @param inherited are the properties of its base, where that is known. */
export function streamTypeFields(inherited?: Overrides): Fields<Input<'UpdateStreamTypeInput'>> {
  return [
    { kind: 'text', name: 'description', label: 'Description', whenEmptied: '', help: 'Tenants see it too.' },
    {
      kind: 'group',
      name: 'properties',
      label: 'What differs from its base',
      help: 'An empty field follows the base.',
      fields: propertyFields(inherited),
    },
  ];
}

export function newStreamTypeFields(bases: readonly string[]): Fields<Input<'CreateStreamTypeInput'>> {
  return [
    { kind: 'text', name: 'name', label: 'Name', isRequired: true },
    { kind: 'select', name: 'base', label: 'Based on', isRequired: true, options: optionsOf(bases) },
    ...streamTypeFields(),
  ];
}
