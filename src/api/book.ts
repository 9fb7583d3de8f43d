/** The routes that span contacts: merging and splitting, erasing, categories and the change feed. */
import { z } from 'zod';
import { listCategories, renameCategory } from '../book/categories.ts';
import { listSuggestions, type Suggestion, suggestionsFor } from '../book/suggestions.ts';
import {
  categoryView,
  changesView,
  erasureView,
  suggestionView,
  viewContact,
} from '../core/contact-view.ts';
import { parseIdentity } from '../core/identity.ts';
import { limits } from '../core/limits.ts';
import { identityText, name, toHandle } from './contact-input.ts';
import { contact, params, read, tags, write } from './contacts.ts';
import { pageOf, pageQuery } from './paging.ts';
import type { App, Services } from './services.ts';

export function bookRoutes(app: App, services: Services): void {
  mergeRoutes(app, services);
  suggestionRoutes(app, services);
  categoryRoutes(app, services);
  const { book, pipeline, webhooks } = services;

  app.post(
    '/v1/contacts/:id/erase',
    {
      schema: {
        tags,
        summary: 'Delete a contact with its messages, records, conversations and events',
        params,
        response: { 200: erasureView },
      },
    },
    async (request) => {
      const erased = await book.get(request.params.id);
      // The contact goes last, so that an erasure which was cut off can be asked for again.
      const counts = await pipeline.erase(erased);
      await webhooks.erase(erased);
      await book.remove(erased.id);
      return counts;
    },
  );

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

function mergeRoutes(app: App, { book, region }: Services): void {
  app.post(
    '/v1/contacts/:id/merge',
    {
      config: write,
      schema: {
        tags,
        summary: 'Make another contact part of this one',
        params,
        body: z.strictObject({ contact: z.string().describe("The other's id or handle") }),
        response: { 200: contact },
      },
    },
    async ({ params: { id }, body }) => viewContact(await book.merge(id, body.contact)),
  );

  app.post(
    '/v1/contacts/:id/split',
    {
      config: write,
      schema: {
        tags,
        summary: 'Move identities, with their devices, to a new contact',
        params,
        body: z.strictObject({
          identities: z.array(identityText).min(1).max(limits.identitiesPerContact),
          name,
          handle: z.string().overwrite(toHandle).optional(),
        }),
        response: { 201: contact },
      },
    },
    async ({ params: { id }, body }, reply) => {
      const identities = body.identities.map((text) => parseIdentity(text, region));
      return reply.code(201).send(viewContact(await book.split(id, { ...body, identities })));
    },
  );
}

function suggestionRoutes(app: App, { book }: Services): void {
  const response = { 200: pageOf(suggestionView) };
  const view = ({ instance, contacts }: Suggestion) => ({
    instance,
    contacts: contacts.map(viewContact),
  });
  app.get(
    '/v1/merge-suggestions',
    {
      config: read,
      schema: {
        tags,
        summary: 'Contacts that share a device, and so may be one person',
        querystring: pageQuery.extend({ contact: z.string().optional() }),
        response,
      },
    },
    async ({ query }) => {
      const records = book.reader();
      const { items, next } =
        query.contact === undefined
          ? await listSuggestions(records, query)
          : { items: await suggestionsFor(records, await book.get(query.contact)), next: null };
      return { items: items.map(view), next };
    },
  );
}

function categoryRoutes(app: App, { book }: Services): void {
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
