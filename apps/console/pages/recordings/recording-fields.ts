import type { Input } from '../../api/graphql';
import type { Fields } from '../../forms/field';

export interface Playback {
  name: string;
  isPublic: boolean;
}

export const PLAYBACK_FIELDS: Fields<Playback> = [
  { name: 'name', kind: 'text', label: 'Name', help: 'The first part of its links.', isRequired: true },
  {
    name: 'isPublic',
    kind: 'toggle',
    label: 'Make the folder public',
    help: 'Anyone who knows or guesses a name can then watch any file in the folder, whichever application put it there. Otherwise only signed links play, which the console makes for you.',
  },
];

export const EXPORT_FIELDS: Fields<Input<'ExportDvrInput'>> = [
  { name: 'startAt', kind: 'time', label: 'From the time', isShown: ({ startMs }) => !startMs },
  {
    name: 'startMs',
    kind: 'number',
    label: 'From the position',
    unit: 's',
    scale: 1000,
    help: 'In place of a time, counted from when the stream began. With neither, from the oldest point.',
    isShown: ({ startAt }) => !startAt,
  },
  { name: 'durationMs', kind: 'number', label: 'Length', unit: 's', scale: 1000, placeholder: 'To the end' },
  {
    name: 'path',
    kind: 'text',
    label: 'File name',
    placeholder: 'Automatic',
    help: 'A name that is taken gets a number.',
  },
];
