import { base } from '../support/jest.base.js';

// Most of the time is npm's, and depends on its cache and the network.
export default {
  ...base,
  testMatch: ['<rootDir>/test/packaging/**/*.test.ts'],
  testTimeout: 600_000,
};
