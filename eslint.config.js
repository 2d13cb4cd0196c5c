import { dirname, relative, resolve, sep } from 'node:path';
import eslint from '@eslint/js';
import { defineConfig } from 'eslint/config';
import reactHooks from 'eslint-plugin-react-hooks';
import tseslint from 'typescript-eslint';

const MEDIA_LIBS = ['libs/media', 'libs/codecs', 'libs/formats', 'libs/protocols'];
const ALL_LIBS = [...MEDIA_LIBS, 'libs/contract', 'libs/runtime', 'libs/sdk'];

/** What each folder may import, besides itself. docs/architecture.md has the same table. */
const MAY_IMPORT = {
  'apps/api': [...ALL_LIBS, 'migrations'],
  'apps/media': ALL_LIBS,
  'apps/cli': [...ALL_LIBS, 'apps/api/main', 'apps/media/main', 'package'],
  'apps/console': [],
  'apps/player': [],
  'libs/contract': [],
  'libs/runtime': [],
  'libs/sdk': [],
  ...Object.fromEntries(MEDIA_LIBS.map((lib, index) => [lib, MEDIA_LIBS.slice(0, index)])),
  migrations: [],
  soak: [...ALL_LIBS, 'bench', 'test/support'],
};

/** The only packages and modules of Node's that these folders may use. */
const MAY_USE = {
  ...Object.fromEntries(MEDIA_LIBS.map((lib) => [lib, ['node:crypto']])),
  // For `isIP`.
  'libs/contract': ['zod', 'node:net'],
  'libs/sdk': [],
};
/** The ways to a socket, a clock or the process that need no import. */
const OUTSIDE_WORLD = [
  'process',
  'globalThis',
  'global',
  'fetch',
  'WebSocket',
  'console',
  'performance',
  'setTimeout',
  'setInterval',
  'setImmediate',
];

const fromRoot = (path) => relative(import.meta.dirname, path).replaceAll(sep, '/');
const isWithin = (path, folder) => path === folder || path.startsWith(`${folder}/`);

/** Follows relative paths and `#` imports alike, which patterns on the import's text cannot. */
const layers = {
  create(context) {
    const home = Object.keys(MAY_IMPORT).find((folder) => isWithin(fromRoot(context.filename), folder));
    const packages = MAY_USE[home];
    const check = ({ source }) => {
      const text = source?.value;
      if (typeof text !== 'string') return;
      if (!/^[.#]/.test(text)) {
        if (packages && !packages.includes(text))
          context.report({ node: source, message: `${home} may not use ${text}.` });
        return;
      }
      const target = text.startsWith('#') ? text.slice(1) : fromRoot(resolve(dirname(context.filename), text));
      if (home && [home, ...MAY_IMPORT[home]].some((folder) => isWithin(target, folder))) return;
      context.report({ node: source, message: `${home ?? 'This folder'} may not import ${target}.` });
    };
    return { 'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration, TSImportType': check };
  },
};

export default defineConfig(
  { ignores: ['dist', 'data', 'apps/console/api/schema.d.ts'] },
  eslint.configs.recommended,
  { files: ['**/*.js'], languageOptions: { globals: { console: 'readonly', process: 'readonly' } } },
  { files: ['**/*.{ts,tsx}'], extends: [tseslint.configs.recommended] },
  {
    files: ['{apps,libs,migrations,bench,soak,conformance,examples}/**/*.{ts,tsx}'],
    ignores: ['**/*.test.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': 'error',
      // DTOs and entities are classes only to carry decorators. Plain objects of their shape are the point.
      '@typescript-eslint/no-unsafe-class-instance-assignment': 'off',
      '@typescript-eslint/no-confusing-void-expression': 'off',
      '@typescript-eslint/no-meaningless-void-operator': 'off',
      '@typescript-eslint/no-extraneous-class': ['error', { allowWithDecorator: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
  { files: ['examples/**/*.ts'], rules: { '@typescript-eslint/explicit-function-return-type': 'off' } },
  {
    files: ['{apps,libs,migrations,soak}/**/*.{ts,tsx}'],
    ignores: ['**/*.test.ts'],
    plugins: { millrace: { rules: { layers } } },
    rules: { 'millrace/layers': 'error' },
  },
  {
    files: MEDIA_LIBS.map((lib) => `${lib}/**/*.ts`),
    ignores: ['**/*.test.ts'],
    rules: {
      // Bytes in, values out: no sockets, no files, no clock, no configuration.
      'no-restricted-globals': ['error', ...OUTSIDE_WORLD],
      'no-restricted-properties': ['error', { object: 'Date', property: 'now' }],
      'no-restricted-syntax': [
        'error',
        {
          selector: "NewExpression[callee.name='Date'][arguments.length=0], CallExpression[callee.name='Date']",
          message: 'Take the time as a parameter.',
        },
      ],
    },
  },
  { files: ['apps/console/**/*.{ts,tsx}'], extends: [reactHooks.configs.flat.recommended] },
  {
    files: ['apps/{console,player}/**/*.{ts,tsx}'],
    rules: {
      // Names, user agents and metadata come from strangers.
      'no-restricted-syntax': [
        'error',
        {
          selector: ':matches(Identifier, JSXIdentifier)[name=/^(innerHTML|outerHTML|insertAdjacentHTML|dangerously)/]',
          message: 'Text must stay text.',
        },
      ],
    },
  },
  {
    files: ['apps/{api,media}/**/*.ts', 'libs/runtime/*.ts'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: "NewExpression[callee.name='LRUCache'] > ObjectExpression > Property[key.name='max']",
          message: 'It takes all its memory at once. Use entriesUpTo.',
        },
      ],
    },
  },
  {
    files: ['apps/media/**/*.ts'],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: ['@nestjs/*', 'class-validator', 'express', 'graphql', 'typeorm', 'libsql', 'pg'] },
      ],
    },
  },
);
