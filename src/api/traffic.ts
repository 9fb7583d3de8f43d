import { z } from 'zod';
import { type StoreView, storeView, trafficView } from '../core/traffic-view.ts';
import type { Store } from '../store/store.ts';
import type { App, Services } from './services.ts';

const tags = ['Operations'];
const config = { access: 'metrics' } as const;

export async function stateOf(store: Store): Promise<StoreView['state']> {
  const [answer, room] = await Promise.allSettled([
    store.onMasters((master) => master.ping()),
    store.checkRoom(),
  ]);
  if (answer.status === 'rejected') return 'down';
  return room.status === 'rejected' ? 'full' : 'up';
}

export function trafficRoutes(app: App, { pipeline, store }: Services): void {
  app.get(
    '/v1/traffic',
    {
      config,
      schema: {
        tags,
        summary: 'Messages, failures and latency of all nodes, in 60 points',
        querystring: z.strictObject({ span: z.enum(['5m', '1h']).default('5m') }),
        response: { 200: trafficView },
      },
    },
    ({ query }) => pipeline.traffic.read(query.span),
  );

  const summary = 'Whether the store takes new messages';
  app.get(
    '/v1/store',
    { config, schema: { tags, summary, response: { 200: storeView } } },
    async () => ({ state: await stateOf(store) }),
  );
}
