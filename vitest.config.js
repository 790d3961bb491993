import { defineConfig } from 'vitest/config';

// Generous: no test measures speed, and the solver tests share few cores.
const testTimeout = 300_000;

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          name: 'own',
          include: ['test/**/*.test.ts'],
          exclude: ['test/shared/**', 'test/package/**'],
          testTimeout,
        },
      },
      { test: { name: 'package', include: ['test/package/**/*.test.ts'], testTimeout: 2 * testTimeout } },
      { test: { name: 'shared', include: ['test/shared/**/*.test.ts'], testTimeout } },
    ],
  },
});
