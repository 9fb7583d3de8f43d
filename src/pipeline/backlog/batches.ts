/** The queues whose items are not in the history: what is unresolved, receipts and webhook calls. */
import type { Job, Queue } from 'bullmq';
import type { QueueView } from '../../core/queue-view.ts';
import { loadScript } from '../../store/script.ts';
import type { Store } from '../../store/store.ts';

const countBatches = loadScript(import.meta.url, 'count-batches.lua');

/** Few enough that one script does not hold Redis up. */
const IDS_AT_ONCE = 5000;
/** In one state. Each further job counts as one item. */
const MOST_JOBS = 200_000;

const KEYS = { waiting: 'wait', active: 'active', delayed: 'delayed' } as const;
type JobState = keyof typeof KEYS;

export type Counts = Omit<QueueView, 'name' | 'kind' | 'title'>;

export const EMPTY: Counts = { waiting: 0, active: 0, delayed: 0, failed: 0 };

export async function countItems(
  store: Store,
  queue: Queue,
  states: JobState[] = ['waiting', 'active', 'delayed'],
): Promise<Counts> {
  const jobs = await store.call(() => queue.getJobCounts(...states));
  const counts = { ...EMPTY };
  for (const state of states) counts[state] = await itemsIn(store, queue, state, jobs[state] ?? 0);

  const oldestOf = async (among: JobState[]) => {
    const held = among.filter((state) => counts[state] > 0);
    if (held.length === 0) return undefined;
    // A job that is done between the two steps of this reading comes as undefined.
    const first: (Job | undefined)[] = await store.call(() => queue.getJobs(held, 0, 0, true));
    return first.flatMap((job) => (job ? new Date(job.timestamp).toISOString() : [])).sort()[0];
  };
  const [oldestAt, oldestWaitingAt] = await Promise.all([
    oldestOf(states),
    oldestOf(['waiting', 'active']),
  ]);
  return { ...counts, oldestAt, oldestWaitingAt };
}

async function itemsIn(store: Store, queue: Queue, state: JobState, jobs: number): Promise<number> {
  const command = state === 'delayed' ? 'ZRANGE' : 'LRANGE';
  let items = Math.max(jobs - MOST_JOBS, 0);
  for (let from = 0; from < Math.min(jobs, MOST_JOBS); from += IDS_AT_ONCE) {
    const range = [command, from, from + IDS_AT_ONCE - 1];
    items += await store.run<number>(countBatches, queue.toKey(KEYS[state]), range);
  }
  return items;
}
