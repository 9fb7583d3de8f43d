/** Each of these routes answers with the whole contact as it then is. */
import { addDevice, changeDevice, removeDevice } from '../core/contact-edits.ts';
import { limits } from '../core/limits.ts';
import * as input from './contact-input.ts';
import { contact, deviceParams, editContact, params, tags, write } from './contacts.ts';
import type { App, Services } from './services.ts';

const response = { 200: contact };
const created = { 201: contact };

export function deviceRoutes(app: App, { book, region }: Services): void {
  app.post(
    '/v1/contacts/:id/devices',
    {
      config: write,
      bodyLimit: limits.card,
      schema: { tags, summary: 'Add a device', params, body: input.newDevice, response: created },
    },
    async ({ params: { id }, body }, reply) => {
      const changed = await editContact(book, id, (current) =>
        addDevice(current, input.toNewDevice(body, region)),
      );
      return reply.code(201).send(changed);
    },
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
      editContact(book, id, (current) =>
        changeDevice(current, deviceId, input.toDeviceChanges(body)),
      ),
  );

  app.delete(
    '/v1/contacts/:id/devices/:deviceId',
    { config: write, schema: { tags, summary: 'Remove a device', params: deviceParams, response } },
    ({ params: { id, deviceId } }) =>
      editContact(book, id, (current) => removeDevice(current, deviceId)),
  );
}
