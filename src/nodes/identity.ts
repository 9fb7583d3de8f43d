import { createHash } from 'node:crypto';
import { readFile, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { errorField } from '../core/errors.ts';
import { randomToken } from '../core/id.ts';

/**
 * The same after a restart, so that a node takes its leases back at once. The host and the path
 * count too, so that a copy of the data directory is another node.
 */
export async function nodeIdOf(dataDirectory: string): Promise<string> {
  const file = join(dataDirectory, 'node');
  await writeFile(file, randomToken(24), { flag: 'wx', mode: 0o600 }).catch((error: unknown) => {
    if (errorField(error, 'code') !== 'EEXIST') throw error;
  });
  const host = hostname();
  const traits = [host, dataDirectory, await readFile(file, 'utf8')].join('\0');
  const digest = createHash('sha256').update(traits).digest('hex').slice(0, 10);
  return `${host.replace(/[^\w.-]/g, '-')}-${digest}`;
}
