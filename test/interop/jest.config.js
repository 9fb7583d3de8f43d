import { base } from '../support/jest.base.js';

export default { ...base, testMatch: ['<rootDir>/test/interop/**/*.test.ts'], maxWorkers: 2 };
