import { fileURLToPath } from 'node:url';

/** These ship only as ES modules, which Jest cannot load as they are. */
const ES_MODULES = [
  'sip.js',
  'email-reply-parser',
  'content-disposition',
  'fastify-type-provider-zod',
];

export const base = {
  rootDir: fileURLToPath(new URL('../..', import.meta.url)),
  transform: {
    '\\.[jt]s$': ['@swc/jest', { jsc: { target: 'es2023' }, module: { type: 'commonjs' } }],
  },
  transformIgnorePatterns: [`/node_modules/(?!(${ES_MODULES.join('|')})/)`, '/dist/src/'],
  modulePathIgnorePatterns: ['<rootDir>/dist/'],
  globalSetup: '<rootDir>/test/support/global-setup.ts',
  setupFilesAfterEnv: ['<rootDir>/test/support/cleanup.ts'],
  testTimeout: 60_000,
  // A worker keeps the modules of each file it has run, and a large one is slow to start Redis.
  workerIdleMemoryLimit: '450MB',
};
