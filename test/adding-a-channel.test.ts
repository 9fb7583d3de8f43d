/** Writes the files of docs/adding-a-channel.md into a folder, wires them in, and runs its test. */
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { adapters } from '../src/adapters.ts';
import { temporaryFolder } from './support/cleanup.ts';

const root = join(__dirname, '..');
const page = readFileSync(join(root, 'docs/adding-a-channel.md'), 'utf8');
const folder = temporaryFolder();

function place(path) {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  return join(folder, path);
}

for (const [, path, code] of page.matchAll(/^```ts\n\/\/ (\S+)\n(.*?)^```/gms))
  writeFileSync(place(path), code);
for (const path of ['src', 'test/support', 'node_modules'])
  symlinkSync(join(root, path), place(path));

const load = createRequire(join(folder, 'index.js'));
adapters.splice(0, adapters.length, load('./adapters/textline/index.ts').textline);
load('./test/adapters/textline.test.ts');
