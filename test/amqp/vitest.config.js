import { defineConfig } from 'vitest/config';
import { common } from '../../vitest.config.js';

export default defineConfig({
  test: {
    ...common,
    globalSetup: ['test/proof/global-setup.ts', 'test/amqp/start-broker.ts'],
    include: ['test/amqp/*.amqp.ts'],
    // One test makes the broker block every publisher.
    maxWorkers: 1,
  },
});
