import { z } from 'zod';
import { content, filesOf, LARGEST_SUBMISSION } from '../../adapters/http/submission.ts';
import { hasScope } from '../core/account.ts';
import { storeAttachments } from '../core/attachment.ts';
import { GatewayError } from '../core/errors.ts';
import { sendView } from '../core/message-view.ts';
import { ownKey } from '../core/ownership.ts';
import { replyTo } from '../core/reply.ts';
import { callerOf } from './access.ts';
import { messageFor } from './messages.ts';
import { idempotencyHeader } from './sending.ts';
import type { App, Services } from './services.ts';

export function replyRoute(app: App, services: Services): void {
  const { pipeline, blobs } = services;
  const schema = {
    tags: ['Messages'],
    summary: 'Answer a message, on the device that it came from',
    params: z.object({ id: z.string() }),
    headers: idempotencyHeader,
    body: content,
    response: { 202: sendView.pick({ id: true }) },
  };
  const options = { config: { access: 'send' } as const, bodyLimit: LARGEST_SUBMISSION, schema };
  app.post('/v1/messages/:id/reply', options, async (request, reply) => {
    const { body, params, headers } = request;
    const account = callerOf(request);
    const message = await messageFor(account, params.id, services);
    if (message.account !== account.name && !hasScope(account, 'admin'))
      throw new GatewayError('forbidden', 'An account answers only what it has received');
    const attachments = await storeAttachments(blobs, filesOf(body));
    const envelope = replyTo(message, account, { ...body, attachments }, pipeline.network().own);
    const id = await pipeline.send(envelope, ownKey(account, headers['idempotency-key']));
    return reply.code(202).header('location', `/v1/messages/${id}`).send({ id });
  });
}
