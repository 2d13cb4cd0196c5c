import type { Input } from '../../api/graphql';
import { type Fields, optionsOf } from '../../forms/field';

export type AdaptiveSet = Input<'SaveAdaptiveSetInput'>;

export const SET_FIELDS: Fields<AdaptiveSet> = [
  {
    name: 'renditions',
    kind: 'list',
    label: 'Renditions',
    noun: 'rendition',
    help: 'Many players start with the first.',
    isRequired: true,
    fields: [
      {
        name: 'source',
        kind: 'text',
        label: 'File or stream',
        placeholder: 'film_720p.mp4',
        isRequired: true,
      },
      { name: 'bitsPerSecond', kind: 'number', label: 'Bitrate', unit: 'kbit/s', scale: 1000, placeholder: 'Measured' },
      { name: 'language', kind: 'text', label: 'Language', placeholder: 'Such as eng' },
      { name: 'isAudioOnly', kind: 'toggle', label: 'Sound only' },
    ],
  },
];

export const NEW_SET_FIELDS: Fields<AdaptiveSet & { path: string }> = [
  { name: 'path', kind: 'text', label: 'Name', placeholder: 'film.smil', isRequired: true },
  ...SET_FIELDS,
];

export function transcodeFields(
  templates: readonly string[],
): Fields<Pick<Input<'StartFileTranscodeInput'>, 'template'>> {
  return [{ name: 'template', kind: 'select', label: 'Template', options: optionsOf(templates), isRequired: true }];
}
