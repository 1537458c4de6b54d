import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['tests/**/*.test.ts'],
    exclude: ['tests/browser/**', 'tests/faults/**', 'tests/postgres/**'],
    setupFiles: ['tests/support/seed.ts'],
    // Loading the source anew for each file would take a third of the run.
    isolate: false,
    unstubEnvs: true,
    maxWorkers: '100%',
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
});
