import { createBullBoard } from '@bull-board/api';
import { BullMQAdapter } from '@bull-board/api/bullMQAdapter';
import { FastifyAdapter } from '@bull-board/fastify';
import { named } from './plugins.ts';
import type { App, Services } from './services.ts';

export async function bullBoardRoutes(app: App, { pipeline }: Services): Promise<void> {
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
  await app.register(named('Bull Board', serverAdapter.registerPlugin()), { prefix: '/queues' });
}
