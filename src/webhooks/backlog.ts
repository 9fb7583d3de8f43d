import type { QueueView } from '../core/queue-view.ts';
import { countItems, EMPTY } from '../pipeline/backlog/batches.ts';
import type { Pipeline } from '../pipeline/pipeline.ts';
import type { Store } from '../store/store.ts';
import type { Webhooks } from './webhooks.ts';

/**
 * The queue of each endpoint that is in use, counted in calls. Such a queue closes when it is idle,
 * so the calls that were given up on are counted together, as `webhooks`.
 */
export async function webhookQueues(parts: {
  store: Store;
  pipeline: Pipeline;
  webhooks: Webhooks;
}): Promise<QueueView[]> {
  const { store, pipeline, webhooks } = parts;
  const endpoints = pipeline.queues.others().map(async (queue): Promise<QueueView> => ({
    name: queue.name,
    kind: 'webhook',
    ...describe(queue.name, webhooks),
    ...(await countItems(store, queue)),
  }));
  const [{ count, latest }, views] = await Promise.all([
    webhooks.calls.failures(),
    Promise.all(endpoints),
  ]);
  const lastFailedAt = latest === undefined ? undefined : new Date(latest).toISOString();
  const counts = { ...EMPTY, failed: count, lastFailedAt };
  return [...views, { name: 'webhooks', kind: 'webhook', title: 'Failed webhooks', ...counts }];
}

/** Only the host of a URL, since its path may be a secret. */
function describe(queue: string, { subscriptions }: Webhooks) {
  const [kind, name = ''] = queue.split('.');
  if (kind === 'callbacks') return { title: `Callbacks of ${name}` };
  const { url, account } = subscriptions.find(name) ?? {};
  const title = url ? `${new URL(url).host} (${account ?? ''})` : 'A removed subscription';
  return { title, subscription: name };
}
