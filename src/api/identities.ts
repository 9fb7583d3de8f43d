/** Each of these routes answers with the whole contact as it then is. */
import { z } from 'zod';
import { requireIdentity, withIdentities } from '../core/contact-edits.ts';
import { parseIdentity } from '../core/identity.ts';
import * as input from './contact-input.ts';
import { contact, editContact, params, tags, write } from './contacts.ts';
import type { App, Services } from './services.ts';

const response = { 200: contact };
const created = { 201: contact };
const newIdentity = z.strictObject({ identity: input.identityText });
const identityParams = params.extend(newIdentity.shape);

export function identityRoutes(app: App, { book, region }: Services): void {
  app.post(
    '/v1/contacts/:id/identities',
    {
      config: write,
      schema: { tags, summary: 'Add an identity', params, body: newIdentity, response: created },
    },
    async ({ params: { id }, body }, reply) => {
      const identity = parseIdentity(body.identity, region);
      const changed = await editContact(book, id, (current) =>
        withIdentities(current, [...current.identities, identity]),
      );
      return reply.code(201).send(changed);
    },
  );

  app.patch(
    '/v1/contacts/:id/identities/:identity',
    {
      config: write,
      schema: {
        tags,
        summary: 'Label an identity',
        params: identityParams,
        body: input.label,
        response,
      },
    },
    ({ params: { id, identity }, body }) =>
      editContact(book, id, (current) => {
        const own = requireIdentity(current, parseIdentity(identity, region));
        return { ...current, labels: { ...current.labels, [own]: body } };
      }),
  );

  app.delete(
    '/v1/contacts/:id/identities/:identity',
    {
      config: write,
      schema: {
        tags,
        summary: 'Remove an identity and its devices',
        params: identityParams,
        response,
      },
    },
    ({ params: { id, identity } }) =>
      editContact(book, id, (current) => {
        const own = requireIdentity(current, parseIdentity(identity, region));
        const others = current.identities.filter((each) => each !== own);
        return withIdentities(current, others);
      }),
  );
}
