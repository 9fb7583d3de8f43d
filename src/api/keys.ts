import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { hasScope, keyView, newKeyView, requireScope, SCOPES } from '../core/account.ts';
import { GatewayError } from '../core/errors.ts';
import { pageOf } from '../core/page.ts';
import { callerOf } from './access.ts';
import { time } from './paging.ts';
import type { App, Services } from './services.ts';

const config = { access: 'account' } as const;
const params = z.object({ name: z.string() });
const common = {
  tags: ['Accounts'],
  description: "Another account's keys need `admin`. A key with scopes or an expiry manages none.",
  params,
};

const newKey = z.strictObject({
  label: z.string().max(200).default('').describe('What it is for'),
  scopes: z.array(z.enum(SCOPES)).min(1).max(100).optional().describe("Some of the account's"),
  expiresAt: time.refine((at) => at > Date.now(), 'must be in the future').optional(),
});

export function keyRoutes(app: App, { accounts: { keys } }: Services): void {
  const create = {
    summary: 'Make a key',
    body: newKey.nullish(),
    response: { 201: newKeyView },
  };
  app.post(
    '/v1/accounts/:name/keys',
    { config, schema: { ...common, ...create } },
    async (request, reply) => {
      const created = await keys.create(ownerIn(request), request.body ?? { label: '' });
      return reply.code(201).header('cache-control', 'no-store').send(created);
    },
  );

  app.get(
    '/v1/accounts/:name/keys',
    { config, schema: { ...common, summary: 'List keys', response: { 200: pageOf(keyView) } } },
    async (request) => ({ items: await keys.list(ownerIn(request)), next: null }),
  );

  const revoke = { summary: 'Revoke a key', params: params.extend({ id: z.string() }) };
  app.delete(
    '/v1/accounts/:name/keys/:id',
    { config, schema: { ...common, ...revoke } },
    async (request, reply) => {
      await keys.revoke(ownerIn(request), request.params.id);
      return reply.code(204).send();
    },
  );
}

/** The account in the path, if the caller may manage its keys. */
function ownerIn(request: FastifyRequest<{ Params: { name: string } }>): string {
  const [caller, { name }] = [callerOf(request), request.params];
  if (name.toLowerCase() !== caller.name.toLowerCase()) requireScope(caller, 'admin');
  // It could make a key that is wider than itself, or outlives it.
  if (caller.key?.isLimited && !hasScope(caller, 'admin'))
    throw new GatewayError('forbidden', 'A key with scopes or an expiry cannot manage keys');
  return name;
}
