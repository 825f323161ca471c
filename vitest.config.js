import { defineConfig } from 'vitest/config';

const PERMISSIONS = 'test/proof/permissions.test.ts';

export const common = {
  // Tests spend part of their time waiting, so this is not left at one less than the cores.
  maxWorkers: 3,
  // Loading the SDK and warming the stand-ins for each file would take a sixth of the time.
  isolate: false,
  // The longest take some 15 seconds, and several times that on a busy machine.
  testTimeout: 120_000,
  hookTimeout: 180_000,
  expect: { requireAssertions: true, poll: { timeout: 15_000, interval: 25 } },
  // No test may find the developer's own AWS account.
  env: {
    AWS_ACCESS_KEY_ID: 'test',
    AWS_SECRET_ACCESS_KEY: 'test',
    AWS_REGION: 'us-east-1',
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
    CDK_DISABLE_CLI_TELEMETRY: 'true',
  },
};

export default defineConfig({
  test: {
    globalSetup: 'test/proof/global-setup.ts',
    projects: [
      { test: { ...common, name: 'tests', include: ['test/**/*.test.ts'], exclude: [PERMISSIONS] } },
      // Last, because it judges the calls that the others have made.
      { test: { ...common, name: 'permissions', include: [PERMISSIONS], sequence: { groupOrder: 1 } } },
    ],
  },
});
