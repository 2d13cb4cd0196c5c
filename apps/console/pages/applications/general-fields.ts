import type { Fields } from '../../forms/field';
import type { Changes } from './application';

export const GENERAL_FIELDS: Fields<Changes> = [
  {
    name: 'connectionLimit',
    kind: 'number',
    label: 'Connection limit',
    whenEmptied: 0,
    help: 'Publishers and viewers at once. 0 for no limit.',
  },
  {
    name: 'storageDir',
    kind: 'text',
    label: 'Folder',
    isWide: true,
    isRequired: true,
    help: 'For its files and recordings, which are not moved. At first all applications share one, so give private files their own, such as content-private.',
  },
];
