import { readFileSync } from 'node:fs';
import { globSync } from 'tinyglobby';
import { defineConfig } from 'vitest/config';
import common from './vitest.config.js';

const onEachEngine = globSync('tests/**/*.test.ts').filter((file) => /\bENGINES\b/.test(readFileSync(file, 'utf8')));

export default defineConfig({
  test: {
    ...common.test,
    include: ['tests/postgres/**/*.test.ts', ...onEachEngine],
    exclude: [],
    globalSetup: ['tests/support/postgres-cluster.ts'],
  },
});
