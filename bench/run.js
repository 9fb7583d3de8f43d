import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Gives `work` an empty folder, and `defer` for what must be undone after it, the last first. */
export async function inFolder(work) {
  const folder = await mkdtemp(join(tmpdir(), 'reachbook-bench-'));
  const undos = [() => rm(folder, { recursive: true, force: true, maxRetries: 5 })];
  try {
    return await work({ folder, defer: (undo) => undos.push(undo) });
  } finally {
    for (const undo of undos.reverse()) await undo();
  }
}
