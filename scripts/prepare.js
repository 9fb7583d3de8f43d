// npm's `prepare`, the only script that an install from a git URL runs before it packs the clone.
// It also runs after `npm install` and for `npx reachbook`, so it never installs or rebuilds.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { root, wasRun } from './stamps.js';

if (!wasRun('build') && existsSync(join(root, 'node_modules/typescript')))
  await import('./build.js');
