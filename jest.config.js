import { base } from './test/support/jest.base.js';

export default {
  ...base,
  testMatch: ['<rootDir>/test/**/*.test.ts'],
  testPathIgnorePatterns: [
    '<rootDir>/test/interop/',
    '<rootDir>/test/samples/',
    '<rootDir>/test/chaos/',
    '<rootDir>/test/packaging/',
  ],
  // The tests mostly wait for sockets.
  maxWorkers: 4,
};
