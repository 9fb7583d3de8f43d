// Loaded before the global set-up asks for it, where `jest.libraries.js` has no worker to leave it to.
import 'ioredis';
import { base } from './jest.base.js';

const SUITES = 'pipeline,api,book,accounts,webhooks,sync,calendar,adapters';

export default {
  ...base,
  testMatch: [`<rootDir>/test/{${SUITES}}/**/*.test.ts`],
  globalSetup: '<rootDir>/test/support/cluster-setup.ts',
  globalTeardown: '<rootDir>/test/support/cluster-teardown.ts',
  maxWorkers: 4,
};
