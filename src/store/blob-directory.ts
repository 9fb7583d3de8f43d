import { randomUUID } from 'node:crypto';
import { existsSync, rmSync, statSync, utimesSync } from 'node:fs';
import { mkdir, open, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { errorField, GatewayError } from '../core/errors.ts';

/** Files by their SHA-256. Renewing and removing one are synchronous, so that they never cross. */
export class BlobDirectory {
  readonly #root: string;

  constructor(root: string) {
    this.#root = root;
  }

  async write(sha256: string, content: Buffer): Promise<void> {
    const path = this.#path(sha256);
    try {
      if (existsSync(path)) utimesSync(path, new Date(), new Date());
      else await this.#write(path, content);
    } catch (cause) {
      throw new GatewayError('unavailable', 'The blob store cannot be written; try again later', {
        cause,
      });
    }
  }

  has(sha256: string): boolean {
    return existsSync(this.#path(sha256));
  }

  async read(sha256: string): Promise<Buffer> {
    try {
      return await readFile(this.#path(sha256));
    } catch (cause) {
      const code = errorField(cause, 'code') === 'ENOENT' ? 'not_found' : 'unavailable';
      throw new GatewayError(code, `The blob ${sha256} cannot be read`, { cause });
    }
  }

  /** False if it has been written since `time`, and so stays. */
  removeIfOlder(sha256: string, time: number): boolean {
    const path = this.#path(sha256);
    if ((statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0) > time) return false;
    rmSync(path, { force: true });
    return true;
  }

  #path(sha256: string): string {
    return join(this.#root, sha256.slice(0, 2), sha256);
  }

  /** A blob has its name only once it is whole, and the name too is on disk before this returns. */
  async #write(path: string, content: Buffer): Promise<void> {
    const folder = dirname(path);
    const created = await mkdir(folder, { recursive: true, mode: 0o700 });
    if (created) await Promise.all([syncFolder(this.#root), syncFolder(dirname(this.#root))]);
    const draft = `${path}.${randomUUID()}`;
    try {
      await writeFile(draft, content, { mode: 0o600, flush: true });
      await rename(draft, path);
    } catch (error) {
      await rm(draft, { force: true });
      throw error;
    }
    await syncFolder(folder);
  }
}

async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, 'r');
  try {
    await folder.sync();
  } finally {
    await folder.close();
  }
}
