import { z } from 'zod';
import { isId } from '../core/id.ts';
import { messageView, viewMessage } from '../core/message-view.ts';
import { pageOf } from '../core/page.ts';
import { bulkStepView, QUEUE_STATES, type QueueView, queueView } from '../core/queue-view.ts';
import { LARGEST_BATCH } from '../pipeline/batcher.ts';
import { webhookQueues } from '../webhooks/backlog.ts';
import { callerOf } from './access.ts';
import { pageQuery } from './paging.ts';
import type { App, Services } from './services.ts';

const tags = ['Queues'];

const params = z.object({
  name: z
    .string()
    .regex(/^(resolve|scheduled|link\.\S+)$/, 'must be resolve, scheduled or link.NAME'),
});

const q = z.string().trim().max(200).optional().describe('A part of the reason, or of an address');

const bulkStep = z.strictObject({
  ids: z.array(z.string()).max(LARGEST_BATCH).optional().describe('Only these, whatever `q` is'),
  q,
  cursor: z
    .string()
    .regex(/^\w{20}-\w{9}$/, 'is not the `next` of a step')
    .optional(),
});

const description = `One step takes up to ${LARGEST_BATCH} messages, oldest first. Repeat it with \`next\` as the \`cursor\`.`;

export async function listQueues(services: Services): Promise<QueueView[]> {
  const lists = await Promise.all([services.pipeline.backlog.list(), webhookQueues(services)]);
  return lists.flat();
}

export function queueRoutes(app: App, services: Services): void {
  const { backlog } = services.pipeline;

  app.get(
    '/v1/queues',
    {
      config: { access: 'metrics' },
      schema: { tags, summary: 'What each queue holds', response: { 200: pageOf(queueView) } },
    },
    async () => ({ items: await listQueues(services), next: null }),
  );

  app.get(
    '/v1/queues/:name/messages',
    {
      schema: {
        tags,
        summary: "List a queue's messages: oldest first, or if they have failed, newest first",
        description: 'Of `resolve`, only those that have failed are listed.',
        params,
        querystring: pageQuery.extend({
          cursor: z.string().refine(isId, 'is not the `next` of a page').optional(),
          state: z.enum(QUEUE_STATES).default('waiting'),
          q,
        }),
        response: { 200: pageOf(messageView) },
      },
    },
    async ({ params: { name }, query }) => {
      const { items, next } = await backlog.messages({ ...query, queue: name }, query);
      return { items: items.map(viewMessage), next };
    },
  );
  bulkRoutes(app, services);
}

function bulkRoutes(app: App, { pipeline: { backlog } }: Services): void {
  const schema = { tags, description, params, response: { 200: bulkStepView } };

  app.post(
    '/v1/queues/:name/retry',
    { schema: { ...schema, summary: 'Retry failed and expired messages', body: bulkStep } },
    (request) =>
      backlog.retry(
        { ...request.body, queue: request.params.name, state: 'failed' },
        `Retried by ${callerOf(request).name}`,
      ),
  );

  const body = bulkStep.extend({ state: z.enum(['waiting', 'delayed']) });
  app.post(
    '/v1/queues/:name/cancel',
    { schema: { ...schema, summary: 'Cancel waiting or delayed messages', body } },
    (request) =>
      backlog.cancel(
        { ...request.body, queue: request.params.name },
        `Cancelled by ${callerOf(request).name}`,
      ),
  );
}
