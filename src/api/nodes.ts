import { nodeView } from '../core/node-view.ts';
import { pageOf } from './paging.ts';
import type { App, Services } from './services.ts';

export function nodeRoutes(app: App, { nodes }: Services): void {
  const summary = 'The live nodes, with their roles and leases';
  app.get(
    '/v1/nodes',
    {
      config: { access: 'metrics' },
      schema: { tags: ['Operations'], summary, response: { 200: pageOf(nodeView) } },
    },
    async () => ({ items: await nodes.list(), next: null }),
  );
}
