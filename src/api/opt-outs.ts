import { z } from 'zod';
import { optOutView } from '../core/consent.ts';
import { GatewayError } from '../core/errors.ts';
import { parseIdentity } from '../core/identity.ts';
import { pageOf } from '../core/page.ts';
import { quote } from '../core/text.ts';
import { pageQuery } from './paging.ts';
import type { App, Services } from './services.ts';

const tags = ['Opt-outs'];
const params = z.object({ number: z.string() });

export function optOutRoutes(app: App, { pipeline: { consent }, region }: Services): void {
  app.get(
    '/v1/opt-outs',
    {
      schema: {
        tags,
        summary: 'List the phones that have opted out',
        querystring: pageQuery,
        response: { 200: pageOf(optOutView) },
      },
    },
    async ({ query }) => {
      const { items, next } = await consent.list(query);
      return {
        items: items.map(({ number, at }) => ({ number, at: new Date(at).toISOString() })),
        next,
      };
    },
  );

  for (const [method, summary] of [
    ['PUT', 'Opt a phone out'],
    ['DELETE', 'Opt a phone in again'],
  ] as const) {
    app.route({
      method,
      url: '/v1/opt-outs/:number',
      schema: { tags, summary, params },
      async handler({ params: { number } }, reply) {
        const identity = parseIdentity(number, region);
        if (!identity.startsWith('tel:'))
          throw new GatewayError('invalid_address', `${quote(number)} is no phone number`);
        await consent.set(identity, method === 'PUT');
        return reply.code(204).send();
      },
    });
  }
}
