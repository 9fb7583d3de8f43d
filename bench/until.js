import { setTimeout as sleep } from 'node:timers/promises';

const PATIENCE_MS = 300_000;

export async function until(condition) {
  const end = Date.now() + PATIENCE_MS;
  while (!(await condition())) {
    if (Date.now() > end) throw new Error(`Still not so: ${condition}`);
    await sleep(200);
  }
}
