import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { z } from 'zod';

/** By the package's own name, which works from the sources and from `dist/` alike. */
const MANIFEST = 'reachbook/package.json';
const load = createRequire(import.meta.url);

export const packageRoot = dirname(load.resolve(MANIFEST));

export const { version } = z.object({ version: z.string() }).parse(load(MANIFEST));
