/** What the gateway is, and how it is. */
import { z } from 'zod';
import { version } from '../config/version.ts';
import { gatewayView } from '../core/gateway-view.ts';
import { nodeView } from '../core/node-view.ts';
import { pageOf } from '../core/page.ts';
import { type StoreView, storeView, trafficView } from '../core/traffic-view.ts';
import type { Store } from '../store/store.ts';
import type { App, Services } from './services.ts';

const tags = ['Operations'];
const config = { access: 'metrics' } as const;

export function healthRoutes(app: App, { store }: Services): void {
  const ok = { status: 'ok' } as const;
  const response = { 200: z.object({ status: z.literal('ok') }) };
  const open = (summary: string) => ({
    config: { access: 'open' } as const,
    schema: { tags, summary, response },
  });
  app.get('/healthz', open('Whether the process is alive'), () => ok);

  app.get('/readyz', open('Whether the store answers'), async () => {
    await store.onMasters((master) => master.ping());
    return ok;
  });

  const summary = 'Whether the store takes new messages';
  app.get(
    '/v1/store',
    { config, schema: { tags, summary, response: { 200: storeView } } },
    async () => ({ state: await stateOf(store) }),
  );
}

export function operationRoutes(app: App, { pipeline, nodes, isSandbox }: Services): void {
  app.get(
    '/v1/gateway',
    {
      config: { access: 'account' },
      schema: {
        tags,
        summary: 'What this gateway is',
        response: { 200: gatewayView },
      },
    },
    () => {
      const { domain, numbers } = pipeline.network().own;
      return { version, domain, numbers, sandbox: isSandbox };
    },
  );

  const summary = 'The live nodes, with their roles and leases';
  app.get(
    '/v1/nodes',
    {
      config,
      schema: { tags, summary, response: { 200: pageOf(nodeView) } },
    },
    async () => ({ items: await nodes.list(), next: null }),
  );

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
}

export async function stateOf(store: Store): Promise<StoreView['state']> {
  const [answer, room, replicas] = await Promise.allSettled([
    store.onMasters((master) => master.ping()),
    store.checkRoom(),
    store.lacksReplicas(),
  ]);
  if (answer.status === 'rejected' || replicas.status === 'rejected') return 'down';
  if (room.status === 'rejected') return 'full';
  return replicas.value ? 'unreplicated' : 'up';
}
