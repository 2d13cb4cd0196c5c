import type { Input } from '../../api/graphql';
import { type Field, type Fields, optionsOf } from '../../forms/field';
import { STREAM_NAME_FIELD } from './encode-fields';
import { OVERLAY_DEFAULTS, OVERLAY_FIELDS } from './overlay-fields';

export type TemplateChanges = Input<'UpdateTranscoderTemplateInput'>;

export interface NewTemplate {
  name: string;
  description?: string;
  base: string;
}

const DESCRIPTION: Field<{ description?: string | null }> = {
  name: 'description',
  kind: 'text',
  label: 'What it is for',
  whenEmptied: '',
};

export function newTemplateFields(templates: readonly string[]): Fields<NewTemplate> {
  return [
    { name: 'name', kind: 'text', label: 'Name', help: 'It cannot change.', isRequired: true },
    { name: 'base', kind: 'select', label: 'Start as a copy of', options: optionsOf(templates), isRequired: true },
    DESCRIPTION,
  ];
}

export const TEMPLATE_FIELDS: Fields<TemplateChanges> = [
  DESCRIPTION,
  { name: 'deinterlace', kind: 'toggle', label: 'Deinterlace the source', help: 'For broadcast feeds such as 1080i.' },
];

export const TEMPLATE_OVERLAY_FIELDS: Fields<TemplateChanges> = [
  {
    name: 'overlays',
    kind: 'list',
    label: 'Overlays',
    noun: 'overlay',
    fields: OVERLAY_FIELDS,
    defaults: OVERLAY_DEFAULTS,
  },
];

export function groupFields(encodes: readonly string[]): Fields<TemplateChanges> {
  return [
    {
      name: 'groups',
      kind: 'list',
      label: 'Groups',
      noun: 'group',
      fields: [
        { name: 'name', kind: 'text', label: 'Name', isRequired: true },
        STREAM_NAME_FIELD,
        {
          name: 'members',
          kind: 'choices',
          label: 'Renditions',
          help: 'A playlist has them in the order in which they were ticked.',
          options: optionsOf(encodes),
          isRequired: true,
        },
      ],
    },
  ];
}
