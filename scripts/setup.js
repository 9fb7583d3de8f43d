// Makes a fresh clone ready to run: installs, then builds. It needs nothing but Node and npm.
import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { isCurrent, root, stamp } from './stamps.js';

function run(announcement, command, ...args) {
  console.error(announcement);
  const { status } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

/** Whether someone has run `npm install` or `npm ci` since the lock file last changed. */
function isInstalledByHand() {
  const changedAt = (file) => statSync(join(root, file)).mtimeMs;
  if (
    !existsSync(join(root, 'node_modules/typescript')) ||
    !existsSync(join(root, 'node_modules/.package-lock.json'))
  )
    return false;
  return changedAt('node_modules/.package-lock.json') >= changedAt('package-lock.json');
}

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`Reachbook needs Node 20.19 or later; this is ${process.versions.node}.`);
  process.exit(1);
}

if (!isCurrent('install')) {
  if (!isInstalledByHand())
    run(
      'Installing packages...',
      'npm',
      'ci',
      '--include=dev',
      '--ignore-scripts',
      '--loglevel=error',
      // This npm would inherit these from `npm pack --dry-run` or `npm install --global`.
      '--dry-run=false',
      '--global=false',
    );
  stamp('install');
}
if (!process.argv.includes('--install-only') && !isCurrent('build'))
  run('Building...', process.execPath, 'scripts/build.js');
