import { changesView, viewContact } from '../core/contact-view.ts';
import { read, tags } from './contacts.ts';
import { pageQuery } from './paging.ts';
import type { App, Services } from './services.ts';

export function changeFeedRoute(app: App, { book }: Services): void {
  app.get(
    '/v1/changes',
    {
      config: read,
      schema: {
        tags,
        summary: 'The contacts that have changed since a cursor, in the order they last did',
        querystring: pageQuery,
        response: { 200: changesView },
      },
    },
    async ({ query }) => {
      const { items, cursor, isMore } = await book.changes.since(query.cursor, query.limit);
      return {
        items: items.map(({ id, contact: now }) => ({
          id,
          deleted: !now,
          contact: now && viewContact(now),
        })),
        next: isMore ? cursor : null,
        cursor,
      };
    },
  );
}
