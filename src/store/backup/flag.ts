import type { Store } from '../store.ts';

const LIFE_MS = 15_000;

/** Sets a key for as long as work lasts, and gives what removes it. Undefined if it is set already. */
export async function raiseFlag(
  store: Store,
  key: string,
): Promise<(() => Promise<void>) | undefined> {
  if (!(await store.call((redis) => redis.set(key, 1, 'PX', LIFE_MS, 'NX')))) return undefined;
  // If Redis is away the work fails too, and the flag lapses.
  const renew = () => void Promise.allSettled([store.redis.pexpire(key, LIFE_MS)]);
  const renewal = setInterval(renew, LIFE_MS / 5).unref();
  return async () => {
    clearInterval(renewal);
    await Promise.allSettled([store.redis.del(key)]);
  };
}
