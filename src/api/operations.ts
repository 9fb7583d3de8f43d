import { createBullBoard } from '@bull-board/api';
import { BullMQAdapter } from '@bull-board/api/bullMQAdapter';
import { FastifyAdapter } from '@bull-board/fastify';
import { Registry } from 'prom-client';
import { z } from 'zod';
import { createMetrics } from './metrics.ts';
import type { App, Services } from './services.ts';

const tags = ['Operations'];
const ok = { 200: z.object({ status: z.literal('ok') }) };
const open = { access: 'open' } as const;

/** Health, metrics and the queue dashboard. */
export async function operationRoutes(app: App, services: Services): Promise<void> {
  const { store, pipeline } = services;
  app.get(
    '/healthz',
    {
      config: open,
      schema: { tags, summary: 'Whether the process is alive', security: [], response: ok },
    },
    () => ({
      status: 'ok' as const,
    }),
  );

  app.get(
    '/readyz',
    {
      config: open,
      schema: { tags, summary: 'Whether the store answers', security: [], response: ok },
    },
    async () => {
      await store.onMasters((master) => master.ping());
      return { status: 'ok' as const };
    },
  );

  const readMetrics = createMetrics(services);
  app.get(
    '/metrics',
    { config: { access: 'metrics' }, schema: { tags, summary: 'Prometheus metrics' } },
    async (_, reply) => reply.type(Registry.PROMETHEUS_CONTENT_TYPE).send(await readMetrics()),
  );

  const serverAdapter = new FastifyAdapter().setBasePath('/queues');
  const board = createBullBoard({
    queues: pipeline.queues.all().map((queue) => new BullMQAdapter(queue)),
    serverAdapter,
    options: { uiConfig: { boardTitle: 'Reachbook' } },
  });
  pipeline.queues.watch({
    opened: (queue) => board.addQueue(new BullMQAdapter(queue)),
    closed: (name) => board.removeQueue(name),
  });
  await app.register(serverAdapter.registerPlugin(), { prefix: '/queues' });
}
