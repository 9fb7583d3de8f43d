import { z } from 'zod';
import { LARGEST_SUBMISSION, type Submission, submission } from '../../adapters/http/submission.ts';
import type { Account } from '../core/account.ts';
import { dryRunView, sendView, type SendView } from '../core/message-view.ts';
import { ownKey } from '../core/ownership.ts';
import { callerOf } from './access.ts';
import { dryRun } from './dry-run.ts';
import { isForOne, itemsOf, outcomesOf, requireAny, viewRefusal } from './recipients.ts';
import type { App, Services } from './services.ts';

export const idempotencyHeader = z.looseObject({
  'idempotency-key': z
    .string()
    .min(1)
    .max(255)
    .optional()
    .describe('A repeat within 24 hours gives the same id'),
});

export function sendRoute(app: App, services: Services): void {
  app.post(
    '/v1/messages',
    {
      config: { access: 'send' },
      bodyLimit: LARGEST_SUBMISSION,
      schema: {
        tags: ['Messages'],
        summary: 'Send a message',
        description: 'The answer comes once the message is on disk. A dry run answers 200.',
        headers: idempotencyHeader,
        body: submission,
        response: { 200: dryRunView, 202: sendView },
      },
    },
    async (request, reply) => {
      const { body, headers } = request;
      const account = callerOf(request);
      if (body.dryRun) return dryRun(body, account, services);
      const sent = await send(body, account, ownKey(account, headers['idempotency-key']), services);
      reply.code(202).header('location', `/v1/messages/${sent.id}`);
      return sent;
    },
  );
}

async function send(
  body: Submission,
  account: Account,
  key: string | undefined,
  services: Services,
): Promise<SendView> {
  const isSingle = isForOne(body);
  const outcomes = await outcomesOf(await itemsOf(body, account, services), (envelope) => {
    const own = [key, envelope.to, envelope.description?.identity].join('\n');
    return services.pipeline.send(envelope, isSingle || key === undefined ? key : own);
  });
  requireAny(outcomes);
  const messages = outcomes.map((each) =>
    'error' in each
      ? { to: each.to, error: viewRefusal(each.error) }
      : { to: each.to, id: each.result },
  );
  const id = messages.find((message) => message.id)?.id ?? '';
  return isSingle ? { id } : { id, messages };
}
