import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import reactHooks from 'eslint-plugin-react-hooks';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { importsPointOneWay } from './scripts/import-rule.js';

/** What each part may import of ours, besides itself. `adapters/*` is any adapter. */
const LAYERS = {
  'src/core': [],
  'adapters/*': ['src/core'],
  'src/config': ['src/core'],
  'src/store': ['src/core'],
  'src/formats': ['src/core'],
  'src/book': ['src/core', 'src/store'],
  'src/accounts': ['src/core', 'src/store'],
  'src/nodes': ['src/core', 'src/store'],
  'src/pipeline': ['src/core', 'src/store', 'src/book', 'src/nodes'],
  'src/calendar': ['src/core', 'src/store', 'src/book', 'src/pipeline'],
  'src/webhooks': ['src/core', 'src/store', 'src/book', 'src/pipeline', 'src/nodes'],
  'src/sync': ['src/core', 'src/store', 'src/book', 'src/formats', 'src/accounts'],
  'src/api': [
    'src/nodes',
    'src/webhooks',
    'src/sync',
    'src/calendar',
    'src/core',
    'src/formats',
    'src/config',
    'src/store',
    'src/book',
    'src/accounts',
    'src/pipeline',
    'adapters/http',
  ],
  'src/logging.ts': ['src/core', 'src/config'],
  'src/adapters.ts': ['src/core', 'adapters/*'],
  'src/switchboard.ts': ['src/core', 'src/config', 'src/pipeline', 'src/api', 'src/logging.ts'],
  'src/gateway.ts': [
    'src/nodes',
    'src/webhooks',
    'src/sync',
    'src/calendar',
    'src/core',
    'src/config',
    'src/store',
    'src/book',
    'src/accounts',
    'src/pipeline',
    'src/api',
    'src/logging.ts',
    'src/switchboard.ts',
  ],
  'src/sandbox': [
    'src/core',
    'src/config',
    'src/book',
    'src/api',
    'src/adapters.ts',
    'src/gateway.ts',
    'adapters/*',
  ],
  'src/console': ['src/core'],
  'src/cli': [
    'src/calendar',
    'src/core',
    'src/formats',
    'src/config',
    'src/accounts',
    'src/sandbox',
    'src/logging.ts',
    'src/adapters.ts',
    'src/gateway.ts',
  ],
};

const STORAGE = ['ioredis', 'bullmq'];
const IO = ['node:fs', 'node:fs/promises', 'node:http', 'node:dgram', 'node:child_process'];

export default defineConfig(
  { ignores: ['dist', 'coverage', '.reachbook'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.{ts,tsx}', 'adapters/**/*.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { reachbook: { rules: { 'imports-point-one-way': importsPointOneWay } } },
    rules: {
      'reachbook/imports-point-one-way': ['error', LAYERS],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
      eqeqeq: 'error',
      'no-console': 'error',
    },
  },
  {
    files: ['src/console/**/*.{ts,tsx}'],
    plugins: { 'react-hooks': reactHooks },
    languageOptions: { globals: globals.browser },
    rules: {
      // Its other rules are for the React Compiler, which the console does not use.
      'react-hooks/rules-of-hooks': 'error',
      'react-hooks/exhaustive-deps': 'error',
      '@typescript-eslint/no-restricted-imports': [
        'error',
        {
          patterns: [
            {
              regex: '/core/',
              allowTypeImports: true,
              message: 'The console knows the gateway by its API, and takes only types.',
            },
          ],
        },
      ],
    },
  },
  { files: ['adapters/**/*.ts'], rules: { 'no-restricted-imports': ['error', ...STORAGE] } },
  {
    files: ['src/core/**/*.ts'],
    rules: {
      'no-restricted-imports': [
        'error',
        ...[...STORAGE, ...IO].map((name) => ({ name, allowTypeImports: true })),
      ],
    },
  },
  {
    files: ['test/**/*.ts'],
    extends: [tseslint.configs.recommended],
    languageOptions: { globals: globals.jest },
  },
);
