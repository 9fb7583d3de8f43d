import { z } from 'zod';
import { keyIdOf } from '../accounts/keys.ts';
import { accountLimits, accountView, SCOPES } from '../core/account.ts';
import { type Identity, parseIdentity } from '../core/identity.ts';
import { pageOf } from '../core/page.ts';
import type { Region } from '../core/phone-number.ts';
import { identityText } from './contact-input.ts';
import { pageQuery } from './paging.ts';
import type { App, Services } from './services.ts';

const tags = ['Accounts'];
const account = accountView.meta({ id: 'Account' });
const params = z.object({ name: z.string() });
const response = { 200: account };

const fields = z.strictObject({
  password: z
    .string()
    .min(1)
    .max(256)
    .refine((text) => keyIdOf(text) === undefined, 'must not be a key'),
  identities: z.array(identityText).max(1000).describe('The identities it may act as'),
  scopes: z.array(z.enum(SCOPES)).describe('`send` if a new account is given none'),
  limits: accountLimits.describe('Replaces all of its limits'),
});

const changes = fields
  .extend({
    subscribed: z
      .boolean()
      .describe('`false` ends the holding of messages until it next binds to receive'),
  })
  .partial();

const newAccount = fields.partial({ identities: true, scopes: true, limits: true }).extend({
  name: z.string().regex(/^\w[\w.@+-]{0,63}$/, 'write up to 64 letters, digits and _ . @ + -'),
});

export function accountRoutes(app: App, services: Services): void {
  const { accounts, region } = services;
  app.post(
    '/v1/accounts',
    {
      schema: { tags, summary: 'Create an account', body: newAccount, response: { 201: account } },
    },
    async ({ body: { name, password, identities = [], scopes, limits } }, reply) => {
      const created = await accounts.create(
        { name, scopes: scopes ?? ['send'], identities: parseAll(identities, region), limits },
        password,
      );
      return reply.code(201).send(created);
    },
  );

  app.get(
    '/v1/accounts',
    {
      schema: {
        tags,
        summary: 'List accounts',
        querystring: pageQuery,
        response: { 200: pageOf(account) },
      },
    },
    ({ query }) => accounts.list(query),
  );
  singleRoutes(app, services);
}

function singleRoutes(app: App, { accounts, webhooks, events, region }: Services): void {
  app.get(
    '/v1/accounts/:name',
    { schema: { tags, summary: 'Get an account', params, response } },
    (request) => accounts.get(request.params.name),
  );

  app.patch(
    '/v1/accounts/:name',
    { schema: { tags, summary: 'Change an account', params, body: changes, response } },
    async ({ params: { name }, body: { identities, ...rest } }) => {
      const changed = await accounts.change(
        name,
        identities ? { ...rest, identities: parseAll(identities, region) } : rest,
      );
      await webhooks.review(changed.name, changed);
      return changed;
    },
  );

  app.delete(
    '/v1/accounts/:name',
    { schema: { tags, summary: 'Delete an account', params } },
    async (request, reply) => {
      const { name } = await accounts.get(request.params.name);
      await webhooks.review(name);
      await events.removeOf(name);
      await accounts.remove(name);
      return reply.code(204).send();
    },
  );
}

function parseAll(identities: string[], region?: Region): Identity[] {
  return [...new Set(identities.map((text) => parseIdentity(text, region)))];
}
