import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

// The checks in test/shared need data that is not ours to ship; FACTORC_SHARED names its folder and selects them.
// Those in test/stress take minutes; FACTORC_STRESS selects them.
const chosen = process.env.FACTORC_SHARED ? 'shared' : process.env.FACTORC_STRESS ? 'stress' : undefined;

export default defineConfig({
  resolve: {
    alias: [
      { find: 'factorc/jobs', replacement: fileURLToPath(new URL('jobs.ts', import.meta.url)) },
      { find: 'factorc/rl', replacement: fileURLToPath(new URL('rl.ts', import.meta.url)) },
      { find: /^factorc$/, replacement: fileURLToPath(new URL('index.ts', import.meta.url)) },
    ],
  },
  test: {
    include: [`test/${chosen ?? '**'}/**/*.test.ts`],
    exclude: chosen ? [] : ['test/shared/**', 'test/stress/**'],
    globalSetup: 'test/support/build-addon.ts',
    // Many tests wait for the C++ compiler, and the shared checks for the slow reference.
    testTimeout: chosen ? 900_000 : 280_000,
    hookTimeout: 240_000,
    // Each stress test loads the whole machine.
    maxWorkers: chosen === 'stress' ? 1 : '100%',
  },
});
