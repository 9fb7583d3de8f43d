import { setTimeout as sleep } from 'node:timers/promises';

/** Runs `check` until it neither throws nor gives something falsy, and gives its result. */
export async function eventually(check, patience = 20_000) {
  const start = Date.now();
  for (;;) {
    try {
      const result = await check();
      if (result) return result;
      throw new Error(`Still not so after ${patience} ms: ${check}`);
    } catch (error) {
      if (Date.now() > start + patience) throw error;
    }
    // What has taken long is asked for less often, since asking takes the CPU from it.
    await sleep(Math.min(10 + (Date.now() - start) / 5, 100));
  }
}
