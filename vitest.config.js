import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => ({
  // Unit tests read the source. End-to-end tests run the build in dist/, as a user does.
  resolve: { alias: [{ find: /^#libs\/(.*)$/, replacement: `${import.meta.dirname}/libs/$1.ts` }] },
  test: {
    // Installing needs the registry and a commit, so it has a command of its own.
    include: [mode === 'install' ? 'test/install.check.ts' : '{apps,libs,test}/**/*.test.ts'],
    setupFiles: ['test/support/setup.ts'],
    reporters: ['dot'],
    maxWorkers: 2,
    maxConcurrency: 3,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { requireAssertions: true, poll: { timeout: 30_000, interval: 25 } },
  },
}));
