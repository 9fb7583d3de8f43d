import { base } from '../support/jest.base.js';

export default {
  ...base,
  testMatch: ['<rootDir>/test/chaos/**/*.test.ts'],
  testTimeout: 600_000,
  maxWorkers: 1,
};
