import { defineConfig } from 'vitest/config';
import { common } from '../../vitest.config.js';

export default defineConfig({
  test: {
    ...common,
    globalSetup: 'test/upgrade/build-release.ts',
    include: ['test/upgrade/*.upgrade.ts'],
    maxWorkers: 2,
    testTimeout: 180_000,
    hookTimeout: 300_000,
  },
});
