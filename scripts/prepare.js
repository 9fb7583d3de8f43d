// npm's `prepare`, the only script that an install from a git URL runs before it packs the clone.
// It also runs after `npm install` and for `npx reachbook`, so it never rebuilds.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { root, wasRun } from './stamps.js';

const isSet = (flag) => process.env[`npm_config_${flag}`] === 'true';
const isFromGit = '_PACOTE_NO_PREPARE_' in process.env;

// npm would link to its temporary clone, and then unpack the package through that dead link.
if (isFromGit && isSet('global') && !isSet('install_links')) {
  console.error('From a git URL, use: npm install --global --install-links URL');
  process.exit(1);
}

if (!wasRun('build')) {
  // For a global install, npm leaves out the tools that build.
  if (isSet('global')) await import('./setup.js');
  else if (existsSync(join(root, 'node_modules/typescript'))) await import('./build.js');
}
