import { z } from 'zod';
import { listCategories, renameCategory } from '../book/categories.ts';
import { categoryView } from '../core/contact-view.ts';
import { pageOf } from '../core/page.ts';
import { name } from './contact-input.ts';
import { read, tags, write } from './contacts.ts';
import { pageQuery } from './paging.ts';
import type { App, Services } from './services.ts';

export function categoryRoutes(app: App, { book }: Services): void {
  const named = z.object({ name: z.string() });
  app.get(
    '/v1/categories',
    {
      config: read,
      schema: {
        tags,
        summary: 'List categories',
        querystring: pageQuery,
        response: { 200: pageOf(categoryView) },
      },
    },
    ({ query }) => listCategories(book, query),
  );

  app.patch(
    '/v1/categories/:name',
    {
      config: write,
      schema: {
        tags,
        summary: 'Rename a category, or join it to another',
        params: named,
        body: z.strictObject({ name }),
        response: { 200: categoryView },
      },
    },
    async ({ params: old, body }) => ({
      name: body.name,
      contacts: await renameCategory(book, old.name, body.name),
    }),
  );

  app.delete(
    '/v1/categories/:name',
    {
      config: write,
      schema: { tags, summary: 'Delete a category, and no contact', params: named },
    },
    async (request, reply) => {
      await renameCategory(book, request.params.name);
      return reply.code(204).send();
    },
  );
}
