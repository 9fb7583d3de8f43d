import type { Redis } from 'ioredis';
import { infoField } from './connections.ts';

/** The settings by which a master may lose what has been acknowledged, each with its remedy. */
export async function risksOf(master: Redis): Promise<string[]> {
  const info = await master.info();
  const policy = infoField(info, 'maxmemory_policy') ?? 'noeviction';
  const risks = [];
  if (policy !== 'noeviction')
    risks.push(`Redis may evict messages (${policy}). Set maxmemory-policy noeviction.`);
  if (infoField(info, 'aof_enabled') === '0')
    return [...risks, 'Redis does not persist each write. Set appendonly yes.'];

  // INFO does not tell this one, and CONFIG is often not allowed.
  const [answer] = await Promise.allSettled([master.config('GET', 'appendfsync')]);
  const sync = answer.status === 'fulfilled' ? answer.value[1] : undefined;
  if (sync !== undefined && sync !== 'always')
    risks.push(`Redis may lose its last writes in a power cut (${sync}). Set appendfsync always.`);
  return risks;
}
