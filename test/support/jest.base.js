import { fileURLToPath } from 'node:url';

export const base = {
  rootDir: fileURLToPath(new URL('../..', import.meta.url)),
  testEnvironment: '<rootDir>/test/support/jest.environment.js',
  transform: {
    '/node_modules/.*\\.[cm]?js$': '<rootDir>/test/support/jest.libraries.js',
    '\\.[jt]s$': ['@swc/jest', { jsc: { target: 'es2023' }, module: { type: 'commonjs' } }],
  },
  // Jest's own parts must be loaded for each file.
  transformIgnorePatterns: ['/node_modules/(@jest/|jest-|expect/)', '/dist/src/'],
  modulePathIgnorePatterns: ['<rootDir>/dist/'],
  globalSetup: '<rootDir>/test/support/global-setup.ts',
  setupFilesAfterEnv: ['<rootDir>/test/support/cleanup.ts'],
  testTimeout: 60_000,
  // A large worker is slow to start Redis.
  workerIdleMemoryLimit: '800MB',
};
