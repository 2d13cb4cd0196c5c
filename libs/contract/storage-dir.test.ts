import { expect, it } from 'vitest';
import { DEFAULT_STORAGE_DIR, resolveStorageDir } from './storage-dir.js';

const NAMES = { VHost: 'v', Application: 'a', ApplicationInstance: 'i' };

it.for([
  [DEFAULT_STORAGE_DIR, 'content'],
  ['${com.wowza.wms.ConfigHome}/x//${com.wowza.wms.context.VHost}-${com.wowza.wms.context.Application}/', 'x/v-a'],
  ['films/${com.wowza.wms.context.ApplicationInstance}', 'films/i'],
])('%s is %s', ([template, path]) => {
  expect(resolveStorageDir(template, NAMES)).toEqual({ path });
});

it.for([
  '/etc',
  '../x',
  'a/../../x',
  'a\\..',
  'C:x',
  'Logs/x',
  '${com.wowza.wms.AppHome}',
  '${com.wowza.wms.AppHome}x',
  'a/${com.wowza.wms.AppHome}',
  '${HOME}/x',
])('%s is refused', (template) => {
  expect(resolveStorageDir(template, NAMES)).toEqual({ fault: expect.any(String) });
});
