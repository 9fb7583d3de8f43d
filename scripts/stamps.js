// Remembers what each set-up step last ran on, so that it runs again only when that has changed.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

const STEPS = {
  install: { inputs: ['package-lock.json'], stamp: 'node_modules/.reachbook-stamp' },
  build: {
    inputs: ['src', 'adapters', 'tsconfig.json', 'vite.config.js', 'package-lock.json'],
    stamp: 'dist/.stamp',
  },
};

function filesIn(path) {
  if (!statSync(join(root, path)).isDirectory()) return [path];
  return readdirSync(join(root, path))
    .sort()
    .flatMap((name) => filesIn(join(path, name)));
}

export function fingerprint(step) {
  const hash = createHash('sha256');
  for (const file of STEPS[step].inputs.flatMap(filesIn))
    hash.update(file).update(readFileSync(join(root, file)));
  return hash.digest('hex');
}

export function stamp(step, value = fingerprint(step)) {
  writeFileSync(join(root, STEPS[step].stamp), value);
}

export function wasRun(step) {
  return existsSync(join(root, STEPS[step].stamp));
}

export function isCurrent(step) {
  const file = join(root, STEPS[step].stamp);
  return wasRun(step) && readFileSync(file, 'utf8') === fingerprint(step);
}
