import { defineConfig } from 'vitest/config';

/** These run twice: on the embedded database, and on PostgreSQL with Redis. */
const API_TESTS = [
  'access',
  'accounts',
  'api',
  'api-internals',
  'configuration',
  'content-api',
  'docs',
  'downloads',
  'import',
  'live-commands-api',
  'live-state',
  'node-link',
  'quotas',
  'recorders',
  'stream-urls',
  'transcoder-api',
  'transcoder-templates-api',
  'usage',
  'webhooks',
  'wowza-rest',
];

/** These run again with two workers. */
const WORKER_TESTS = [
  'modules',
  'radio',
  'reconnects',
  'rtmp-calls',
  'shared-objects',
  'rtmp-transports',
  'smooth-and-hds',
  'tokens',
];

const project = (name, include, env = {}) => ({ extends: true, test: { name, include, env } });

export default defineConfig(({ mode }) => ({
  // Unit tests read the source. End-to-end tests run the build in dist/, as a user does.
  resolve: { alias: [{ find: /^#libs\/(.*)$/, replacement: `${import.meta.dirname}/libs/$1.ts` }] },
  test: {
    // Installing needs the registry and a commit, so it has a command of its own.
    projects:
      mode === 'install'
        ? [project('install', ['test/*.check.ts'])]
        : [
            project('main', ['{apps,libs,test}/**/*.test.ts']),
            project('postgres', [`test/{${API_TESTS.join()}}.test.ts`], { TEST_DATABASE: 'postgres' }),
            project('workers', [`test/{${WORKER_TESTS.join()}}.test.ts`], { TEST_WORKERS: '2' }),
          ],
    globalSetup: ['test/support/global-setup.ts'],
    setupFiles: ['test/support/setup.ts'],
    reporters: ['dot'],
    // One more than two cores, as many tests wait for media in real time.
    maxWorkers: 3,
    maxConcurrency: 3,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { requireAssertions: true, poll: { timeout: 30_000, interval: 75 } },
  },
}));
