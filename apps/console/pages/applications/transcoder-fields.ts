import { type Fields, optionsOf } from '../../forms/field';
import { OVERLAY_DEFAULTS, OVERLAY_FIELDS } from '../templates/overlay-fields';
import type { Changes, Subject } from './application';

export function transcoderFields(
  { application: { transcoder } }: Subject,
  templates: readonly string[],
): Fields<Changes> {
  return [
    {
      name: 'transcoder',
      kind: 'group',
      label: 'Transcode live streams',
      help: 'Makes other sizes of each stream, so that players can follow a viewer’s connection.',
      isOptional: true,
      defaults: transcoder ?? { streams: ['*'] },
      fields: [
        { name: 'template', kind: 'select', label: 'Template', isRequired: true, options: optionsOf(templates) },
        { name: 'streams', kind: 'lines', label: 'Streams', help: 'One name on each line, with * for any text.' },
        {
          name: 'overlays',
          kind: 'list',
          label: 'Overlays',
          noun: 'overlay',
          help: 'Logos and texts, drawn over the template’s own. A change shows in running streams.',
          defaults: OVERLAY_DEFAULTS,
          fields: OVERLAY_FIELDS,
        },
      ],
    },
  ];
}
