import { z } from 'zod';
import {
  addDevice,
  changeContact,
  changeDevice,
  removeDevice,
  requireIdentity,
  withIdentities,
} from '../core/contact-edits.ts';
import { mediaOf } from '../core/contact-media.ts';
import { contactView, viewContact } from '../core/contact-view.ts';
import type { Contact } from '../core/contact.ts';
import { GatewayError } from '../core/errors.ts';
import { parseIdentity } from '../core/identity.ts';
import { limits } from '../core/limits.ts';
import * as input from './contact-input.ts';
import { sendFile } from './files.ts';
import { pageOf, pageQuery } from './paging.ts';
import type { App, Services } from './services.ts';

export const tags = ['Contacts'];
export const contact = contactView.meta({ id: 'Contact' });
export const params = z.object({ id: z.string().describe("The contact's id or handle") });
export const deviceParams = params.extend({
  deviceId: z.string().describe("The device's id or nickname"),
});
export const read = { access: 'contacts:read' } as const;
export const write = { access: 'contacts:write' } as const;

export function contactRoutes(app: App, { book, region }: Services): void {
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

  app.delete(
    '/v1/contacts/:id',
    { config: write, schema: { tags, summary: 'Delete a contact', params } },
    async (request, reply) => {
      await book.remove(request.params.id);
      return reply.code(204).send();
    },
  );
}

/** Each of these answers with the whole contact as it then is. */
export function contactEditRoutes(app: App, { book, region }: Services): void {
  const edit = async (id: string, change: (current: Contact) => Contact) =>
    viewContact(await book.edit(id, change));
  const response = { 200: contact };
  const created = { 201: contact };

  app.patch(
    '/v1/contacts/:id',
    {
      config: write,
      bodyLimit: limits.card,
      schema: { tags, summary: 'Change a contact', params, body: input.contactChanges, response },
    },
    ({ params: { id }, body }) =>
      edit(id, (current) => changeContact(current, input.toContactChanges(body, region))),
  );

  const identityParams = z.strictObject({ identity: input.identityText });
  app.post(
    '/v1/contacts/:id/identities',
    {
      config: write,
      schema: { tags, summary: 'Add an identity', params, body: identityParams, response: created },
    },
    async ({ params: { id }, body }, reply) => {
      const identity = parseIdentity(body.identity, region);
      return reply
        .code(201)
        .send(
          await edit(id, (current) => withIdentities(current, [...current.identities, identity])),
        );
    },
  );

  const ownParams = params.extend(identityParams.shape);
  app.patch(
    '/v1/contacts/:id/identities/:identity',
    {
      config: write,
      schema: {
        tags,
        summary: 'Label an identity',
        params: ownParams,
        body: input.label,
        response,
      },
    },
    ({ params: { id, identity }, body }) =>
      edit(id, (current) => {
        const own = requireIdentity(current, parseIdentity(identity, region));
        return { ...current, labels: { ...current.labels, [own]: body } };
      }),
  );

  app.delete(
    '/v1/contacts/:id/identities/:identity',
    {
      config: write,
      schema: { tags, summary: 'Remove an identity and its devices', params: ownParams, response },
    },
    ({ params: { id, identity } }) =>
      edit(id, (current) => {
        const own = requireIdentity(current, parseIdentity(identity, region));
        return withIdentities(
          current,
          current.identities.filter((each) => each !== own),
        );
      }),
  );

  app.post(
    '/v1/contacts/:id/devices',
    {
      config: write,
      bodyLimit: limits.card,
      schema: { tags, summary: 'Add a device', params, body: input.newDevice, response: created },
    },
    async ({ params: { id }, body }, reply) =>
      reply
        .code(201)
        .send(await edit(id, (current) => addDevice(current, input.toNewDevice(body, region)))),
  );

  app.patch(
    '/v1/contacts/:id/devices/:deviceId',
    {
      config: write,
      bodyLimit: limits.card,
      schema: {
        tags,
        summary: 'Rename or change a device',
        params: deviceParams,
        body: input.deviceChanges,
        response,
      },
    },
    ({ params: { id, deviceId }, body }) =>
      edit(id, (current) => changeDevice(current, deviceId, input.toDeviceChanges(body))),
  );

  app.delete(
    '/v1/contacts/:id/devices/:deviceId',
    { config: write, schema: { tags, summary: 'Remove a device', params: deviceParams, response } },
    ({ params: { id, deviceId } }) => edit(id, (current) => removeDevice(current, deviceId)),
  );
}
