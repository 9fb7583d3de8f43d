import { content, filesOf, LARGEST_SUBMISSION } from '../../adapters/http/submission.ts';
import { hasScope, requireScope } from '../core/account.ts';
import { storeAttachments } from '../core/attachment.ts';
import { GatewayError } from '../core/errors.ts';
import { sendView } from '../core/message-view.ts';
import { ownKey, viewMessageFor } from '../core/ownership.ts';
import { replyTo } from '../core/reply.ts';
import { callerOf } from './access.ts';
import { message, messageFor, params, tags } from './messages.ts';
import { idempotencyHeader } from './sending.ts';
import type { App, Services } from './services.ts';

export function messageActionRoutes(app: App, services: Services): void {
  replyRoute(app, services);
  cancelRoute(app, services);
  retryRoute(app, services);
}

function replyRoute(app: App, services: Services): void {
  const { pipeline, blobs } = services;
  const schema = {
    tags,
    summary: 'Answer a message, on the device that it came from',
    params,
    headers: idempotencyHeader,
    body: content,
    response: { 202: sendView.pick({ id: true }) },
  };
  const options = { config: { access: 'send' } as const, bodyLimit: LARGEST_SUBMISSION, schema };
  app.post('/v1/messages/:id/reply', options, async (request, reply) => {
    const { body, headers } = request;
    const account = callerOf(request);
    const answered = await messageFor(account, request.params.id, services);
    if (answered.account !== account.name && !hasScope(account, 'admin'))
      throw new GatewayError('forbidden', 'An account answers only what it has received');
    const attachments = await storeAttachments(blobs, filesOf(body));
    const envelope = replyTo(answered, account, { ...body, attachments }, pipeline.network().own);
    const id = await pipeline.send(envelope, ownKey(account, headers['idempotency-key']));
    return reply.code(202).header('location', `/v1/messages/${id}`).send({ id });
  });
}

function cancelRoute(app: App, services: Services): void {
  const summary = 'Cancel a scheduled or queued message';
  const schema = { tags, summary, params, response: { 200: message } };
  app.post('/v1/messages/:id/cancel', { config: { access: 'send' }, schema }, async (request) => {
    const caller = callerOf(request);
    const { id, envelope } = await messageFor(caller, request.params.id, services);
    const { origin } = envelope;
    if (origin.kind !== 'account' || origin.name !== caller.name) requireScope(caller, 'admin');
    const cancelled = await services.pipeline.intake.cancel(id, `Cancelled by ${caller.name}`);
    return viewMessageFor(caller, cancelled);
  });
}

function retryRoute(app: App, { pipeline }: Services): void {
  const summary = 'Retry a failed or expired message';
  const schema = { tags, summary, params, response: { 202: message } };
  app.post('/v1/messages/:id/retry', { schema }, async (request, reply) => {
    const caller = callerOf(request);
    const retried = await pipeline.retry(request.params.id, `Retried by ${caller.name}`);
    return reply.code(202).send(viewMessageFor(caller, retried));
  });
}
