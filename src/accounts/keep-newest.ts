import { keys } from '../store/keys.ts';
import { loadScript } from '../store/script.ts';
import type { Store } from '../store/store.ts';

const script = loadScript(import.meta.url, 'keep-newest.lua');

/** Stores a record that expires, in a group that drops its oldest when it has more than `most`. */
export async function keepNewest(
  store: Store,
  group: { name: string; most: number; lifeMs: number },
  record: { name: string; value: string | number; lifeMs: number },
): Promise<void> {
  await store.run(script, keys.accounts, [
    ...[group.name, group.most, group.lifeMs, Date.now()],
    ...[record.name, record.value, record.lifeMs],
  ]);
}
