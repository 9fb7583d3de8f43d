import { z } from 'zod';
import type { Book } from '../book/book.ts';
import { changeContact } from '../core/contact-edits.ts';
import { mediaOf } from '../core/contact-media.ts';
import { type ContactView, contactView, erasureView, viewContact } from '../core/contact-view.ts';
import type { Contact } from '../core/contact.ts';
import { GatewayError } from '../core/errors.ts';
import { limits } from '../core/limits.ts';
import { pageOf } from '../core/page.ts';
import * as input from './contact-input.ts';
import { sendFile } from './files.ts';
import { pageQuery } from './paging.ts';
import type { App, Services } from './services.ts';

export const tags = ['Contacts'];
export const contact = contactView.meta({ id: 'Contact' });
export const params = z.object({ id: z.string().describe("The contact's id or handle") });
export const deviceParams = params.extend({
  deviceId: z.string().describe("The device's id or nickname"),
});
export const read = { access: 'contacts:read' } as const;
export const write = { access: 'contacts:write' } as const;

export function contactRoutes(app: App, services: Services): void {
  readingRoutes(app, services);
  writingRoutes(app, services);
  removingRoutes(app, services);
}

function readingRoutes(app: App, { book, region }: Services): void {
  app.get(
    '/v1/contacts',
    {
      config: read,
      schema: {
        tags,
        summary: 'List or find contacts',
        querystring: pageQuery.extend(input.contactFilter.shape),
        response: { 200: pageOf(contact) },
      },
    },
    async ({ query: { limit, cursor, ...filter } }) => {
      const { items, next } = await book.list({ ...input.toFilter(filter, region), limit, cursor });
      return { items: items.map(viewContact), next };
    },
  );

  app.get(
    '/v1/contacts/:id',
    {
      config: read,
      schema: { tags, summary: 'Get a contact', params, response: { 200: contact } },
    },
    async (request) => viewContact(await book.get(request.params.id)),
  );

  app.get(
    '/v1/contacts/:id/media/:sha256',
    {
      config: read,
      schema: {
        tags,
        summary: 'Download a photo, a key, or the picture or sound of a nickname',
        params: params.extend({ sha256: z.string() }),
      },
    },
    async ({ params: { id, sha256 } }, reply) => {
      const owner = await book.reader().withMedia(await book.get(id));
      const media = mediaOf(owner).find((each) => each.sha256 === sha256);
      if (!media?.data) throw new GatewayError('not_found', 'The contact has no such file');
      return sendFile(reply, media, Buffer.from(media.data, 'base64'));
    },
  );
}

function writingRoutes(app: App, { book, region }: Services): void {
  app.post(
    '/v1/contacts',
    {
      config: write,
      bodyLimit: limits.card,
      schema: {
        tags,
        summary: 'Create a contact',
        body: input.newContact,
        response: { 201: contact },
      },
    },
    async ({ body: { devices = [], ...fields } }, reply) => {
      const created = await book.create({
        ...input.toContactChanges(fields, region),
        name: fields.name,
        devices: devices.map((device) => input.toNewDevice(device, region)),
      });
      return reply
        .code(201)
        .header('location', `/v1/contacts/${created.id}`)
        .send(viewContact(created));
    },
  );

  app.patch(
    '/v1/contacts/:id',
    {
      config: write,
      bodyLimit: limits.card,
      schema: {
        tags,
        summary: 'Change a contact',
        params,
        body: input.contactChanges,
        response: { 200: contact },
      },
    },
    ({ params: { id }, body }) =>
      editContact(book, id, (current) =>
        changeContact(current, input.toContactChanges(body, region)),
      ),
  );
}

function removingRoutes(app: App, { book, pipeline, webhooks }: Services): void {
  app.delete(
    '/v1/contacts/:id',
    { config: write, schema: { tags, summary: 'Delete a contact', params } },
    async (request, reply) => {
      await book.remove(request.params.id);
      return reply.code(204).send();
    },
  );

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
}

export async function editContact(
  book: Book,
  id: string,
  change: (current: Contact) => Contact,
): Promise<ContactView> {
  return viewContact(await book.edit(id, change));
}
