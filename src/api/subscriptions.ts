import { z } from 'zod';
import { pageOf } from '../core/page.ts';
import { type Subscription, subscriptionView } from '../core/subscription.ts';
import { callerOf } from './access.ts';
import { pageAfter, pageQuery } from './paging.ts';
import type { App, Services } from './services.ts';
import {
  changes,
  checkAllowed,
  register,
  registration,
  withChanges,
} from './subscription-input.ts';

export const tags = ['Webhooks'];
export const config = { access: 'send' } as const;
const view = subscriptionView.meta({ id: 'Subscription' });
const params = z.object({ id: z.string() });

export function subscriptionRoutes(app: App, services: Services): void {
  const { subscriptions } = services.webhooks;
  app.post(
    '/v1/subscriptions',
    { config, schema: { tags, summary: 'Subscribe', body: registration, response: { 201: view } } },
    async (request, reply) => {
      const created = await register(request.body, callerOf(request), services);
      return reply.code(201).header('location', `/v1/subscriptions/${created.id}`).send(created);
    },
  );

  app.get(
    '/v1/subscriptions',
    {
      config,
      schema: {
        tags,
        summary: 'List subscriptions',
        querystring: pageQuery,
        response: { 200: pageOf(view) },
      },
    },
    async (request) => {
      const { items, next } = pageAfter(
        await subscriptions.visibleTo(callerOf(request)),
        request.query,
      );
      return { items: items.map(withoutSecret), next };
    },
  );
  singleRoutes(app, services);
}

function singleRoutes(app: App, services: Services): void {
  const { subscriptions } = services.webhooks;
  const response = { 200: view };
  app.get(
    '/v1/subscriptions/:id',
    { config, schema: { tags, summary: 'Get a subscription', params, response } },
    async (request) => withoutSecret(await subscriptions.get(request.params.id, callerOf(request))),
  );

  app.patch(
    '/v1/subscriptions/:id',
    { config, schema: { tags, summary: 'Change a subscription', params, body: changes, response } },
    async (request) => {
      const caller = callerOf(request);
      const current = await subscriptions.get(request.params.id, caller);
      // A key with fewer scopes than its account must not turn what it cannot read to itself.
      checkAllowed(current, caller);
      const changed = await withChanges(current, request.body, services);
      await subscriptions.replace(changed);
      return { ...changed, secret: request.body.secret };
    },
  );

  app.delete(
    '/v1/subscriptions/:id',
    { config, schema: { tags, summary: 'End a subscription', params } },
    async (request, reply) => {
      const { id } = await subscriptions.get(request.params.id, callerOf(request));
      await subscriptions.remove(id);
      return reply.code(204).send();
    },
  );
}

function withoutSecret(subscription: Subscription): z.infer<typeof view> {
  return { ...subscription, secret: undefined };
}
