// Compiles the sources into dist/, and copies the files that they read beside them.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'vite';
import { fingerprint, root, stamp } from './stamps.js';

const sources = fingerprint('build');
const dist = join(root, 'dist');

rmSync(dist, { recursive: true, force: true });
// `npm run lint` checks the types. Leaving them out here makes the first start quick.
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--noCheck'], {
  cwd: root,
  stdio: 'inherit',
});
cpSync(join(root, 'src'), join(dist, 'src'), {
  recursive: true,
  filter: (path) =>
    (statSync(path).isDirectory() && !path.endsWith('console')) || /\.(lua|yaml)$/.test(path),
});
await build({ configFile: join(root, 'vite.config.js'), root: join(root, 'src/console') });
chmodSync(join(dist, 'src/cli/main.js'), 0o755);
stamp('build', sources);
