import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 10;

let lastBreath = 0;

/** Called between the steps of long work, so that messages keep moving meanwhile. */
export async function breathe(): Promise<void> {
  if (performance.now() - lastBreath < SLICE_MS) return;
  await setImmediate();
  lastBreath = performance.now();
}
