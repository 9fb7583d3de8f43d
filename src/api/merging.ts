import { z } from 'zod';
import { listSuggestions, type Suggestion, suggestionsFor } from '../book/suggestions.ts';
import { suggestionView, viewContact } from '../core/contact-view.ts';
import { parseIdentity } from '../core/identity.ts';
import { limits } from '../core/limits.ts';
import { pageOf } from '../core/page.ts';
import { identityText, name, toHandle } from './contact-input.ts';
import { contact, params, read, tags, write } from './contacts.ts';
import { pageQuery } from './paging.ts';
import type { App, Services } from './services.ts';

export function mergeRoutes(app: App, { book, region }: Services): void {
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

export function suggestionRoute(app: App, { book }: Services): void {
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
