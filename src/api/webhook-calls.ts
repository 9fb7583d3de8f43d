import { z } from 'zod';
import { type Account, hasScope } from '../core/account.ts';
import { GatewayError } from '../core/errors.ts';
import { idFloor } from '../core/id.ts';
import { pageOf } from '../core/page.ts';
import { quote } from '../core/text.ts';
import { CALL_STATES, callView } from '../core/webhook.ts';
import type { CallLog } from '../webhooks/call-log.ts';
import { viewCall } from '../webhooks/call.ts';
import { callerOf } from './access.ts';
import { pageQuery, time } from './paging.ts';
import type { App, Services } from './services.ts';
import { config, tags } from './subscriptions.ts';

const call = callView.meta({ id: 'Call' });

/** The calls that were made to applications. */
export function webhookCallRoutes(app: App, services: Services): void {
  const { calls } = services.webhooks;
  app.get(
    '/v1/webhooks',
    {
      config,
      schema: {
        tags,
        summary: 'List the calls that were made, newest first',
        querystring: pageQuery.extend({
          state: z.enum(CALL_STATES).optional(),
          subscription: z.string().optional(),
        }),
        response: { 200: pageOf(call) },
      },
    },
    async (request) => {
      const { query } = request;
      const { items, next } = await calls.list(
        await logsFor(callerOf(request), calls),
        query,
        query,
      );
      return { items: items.map(viewCall), next };
    },
  );
  replayRoutes(app, services);
}

function replayRoutes(app: App, { webhooks }: Services): void {
  const { calls } = webhooks;
  app.post(
    '/v1/webhooks/:id/replay',
    {
      config,
      schema: {
        tags,
        summary: 'Make a call again, under the same id',
        params: z.object({ id: z.string() }),
        response: { 202: call },
      },
    },
    async (request, reply) => {
      const { id } = request.params;
      const found = await calls.find(await logsFor(callerOf(request), calls), id);
      if (!found) throw new GatewayError('not_found', `The log holds no call ${quote(id)}`);
      await webhooks.replay([found]);
      return reply.code(202).send(viewCall(found));
    },
  );

  app.post(
    '/v1/webhooks/replay',
    {
      config,
      schema: {
        tags,
        summary: 'Make many calls again, oldest first',
        body: z.strictObject({
          state: z.enum(CALL_STATES).default('failed'),
          subscription: z.string().optional(),
          since: time.optional(),
        }),
        response: { 202: z.object({ replayed: z.number() }) },
      },
    },
    async (request, reply) => {
      const { since = 0, ...filter } = request.body;
      const pages = [];
      for await (const page of calls.all(await logsFor(callerOf(request), calls), filter))
        pages.unshift(page.filter(({ id }) => id >= idFloor(since)).reverse());
      for (const page of pages) await webhooks.replay(page);
      return reply.code(202).send({ replayed: pages.flat().length });
    },
  );
}

/** The accounts whose calls it may see. */
async function logsFor(account: Account, calls: CallLog): Promise<string[]> {
  return hasScope(account, 'admin') ? calls.accounts() : [account.name];
}
