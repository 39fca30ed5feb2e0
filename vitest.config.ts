import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

// The checks in test/shared need data that is not ours to ship; FACTORC_SHARED names its folder and selects them.
const shared = Boolean(process.env.FACTORC_SHARED);

export default defineConfig({
  resolve: { alias: [{ find: /^factorc$/, replacement: fileURLToPath(new URL('index.ts', import.meta.url)) }] },
  test: {
    include: [shared ? 'test/shared/**/*.test.ts' : 'test/**/*.test.ts'],
    exclude: shared ? [] : ['test/shared/**'],
    globalSetup: 'test/support/build-addon.ts',
    // Many tests wait for the C++ compiler.
    testTimeout: 280_000,
    hookTimeout: 240_000,
    maxWorkers: '100%',
  },
});
