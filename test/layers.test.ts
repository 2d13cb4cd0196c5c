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
