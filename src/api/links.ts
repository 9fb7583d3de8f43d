import { z } from 'zod';
import { LINK_ACTIONS, linkView, reloadView } from '../core/link-view.ts';
import { pageOf } from '../core/page.ts';
import type { App, Services } from './services.ts';

const tags = ['Links'];

const SUMMARIES: Record<string, string> = {
  pause: 'Send nothing by a link; it stays connected and still receives',
  drain: 'Let a link send what it has, and give new messages to others',
  resume: 'End a pause or a drain',
};

export function linkRoutes(app: App, { pipeline, reload }: Services): void {
  app.get(
    '/v1/links',
    {
      config: { access: 'metrics' },
      schema: { tags, summary: 'The state of each link', response: { 200: pageOf(linkView) } },
    },
    async () => ({ items: await pipeline.links.list(), next: null }),
  );

  const params = z.object({ name: z.string() });
  for (const [action, mode] of Object.entries(LINK_ACTIONS)) {
    const schema = { tags, summary: SUMMARIES[action], params, response: { 200: linkView } };
    app.post(`/v1/links/:name/${action}`, { schema }, (request) =>
      pipeline.links.setMode(request.params.name, mode),
    );
  }

  const summary = 'Read the configuration file again';
  app.post('/v1/reload', { schema: { tags, summary, response: { 200: reloadView } } }, () =>
    reload(),
  );
}
