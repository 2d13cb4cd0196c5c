import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';
import { expect, it } from 'vitest';
import { ROOT } from './support/server.js';

const eslint = new ESLint({ cwd: ROOT, overrideConfig: tseslint.configs.disableTypeChecked });

it.for([
  ['libs/formats/a/b.ts', '#libs/codecs/bytes', true],
  ['libs/codecs/a.ts', '#libs/formats/flv/tag', false],
  ['libs/codecs/a.ts', '../formats/flv/tag.js', false],
  ['libs/protocols/a.ts', 'node:net', false],
  ['libs/contract/a.ts', '#libs/media/frame', false],
  ['libs/contract/a.ts', 'node:fs', false],
  ['libs/sdk/a.ts', 'zod', false],
  ['apps/console/a.ts', '#libs/contract/names', false],
  ['apps/api/a.ts', '../media/main.js', false],
  ['apps/unlisted/a.ts', '#libs/media/frame', false],
  ['apps/media/a.ts', '../api/options.js', false],
  ['apps/media/a.ts', 'typeorm', false],
  ['apps/cli/a.ts', '#apps/media/main', true],
  ['apps/cli/a.ts', '#apps/media/hub/hub', false],
] as const)('the linter lets %s import %s: %s', async ([filePath, target, isAllowed]) => {
  const [{ messages }] = await eslint.lintText(`import '${target}';\n`, { filePath });
  expect(messages.map(({ ruleId }) => ruleId)).toEqual(
    isAllowed ? [] : [expect.stringMatching(/layers|restricted-imports/)],
  );
});

it.for([
  "export const net = await import('node:net');",
  "export type Log = import('#libs/runtime/log').Log;",
  'export const now = new Date();',
  'export const now = Date.now();',
  "export const reply = fetch('/');",
  'export const { env } = globalThis.process;',
])('the linter keeps out of a format: %s', async (code) => {
  const [{ messages }] = await eslint.lintText(`${code}\n`, { filePath: 'libs/formats/a.ts' });
  expect(messages.map(({ ruleId }) => ruleId)).toEqual([expect.stringMatching(/layers|no-restricted/)]);
});
