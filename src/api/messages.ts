import { z } from 'zod';
import { type Account, hasScope, requireScope } from '../core/account.ts';
import { GatewayError } from '../core/errors.ts';
import { isId } from '../core/id.ts';
import { parseIdentity } from '../core/identity.ts';
import type { MessageFilter } from '../core/message-filter.ts';
import { namedMessageView } from '../core/message-view.ts';
import { type Message, STATUSES } from '../core/message.ts';
import { isVisibleTo, viewMessageFor } from '../core/ownership.ts';
import { searchHistory } from '../pipeline/history/search.ts';
import { partiesOf } from '../pipeline/history/terms.ts';
import { callerOf } from './access.ts';
import { identityText, withPlus } from './contact-input.ts';
import { sendFile } from './files.ts';
import { viewWithNames } from './message-names.ts';
import { pageOf, pageQuery, time } from './paging.ts';
import type { App, Services } from './services.ts';

const tags = ['Messages'];
const message = namedMessageView.meta({ id: 'Message' });
const params = z.object({ id: z.string() });
const names = z
  .stringbool()
  .optional()
  .describe('Adds `names`. Those of contacts are left out without `contacts:read`');

/** Another account's message is not found. */
export function messageFor(account: Account, id: string, { pipeline }: Services): Promise<Message> {
  return pipeline.get(id, (found) => isVisibleTo(account, found));
}

export function messageRoutes(app: App, services: Services): void {
  const { pipeline, book, blobs, region } = services;
  const getFor = (account: Account, id: string) => messageFor(account, id, services);
  const view = async (account: Account, messages: Message[], withNames = false) =>
    withNames
      ? viewWithNames(account, messages, book.reader())
      : messages.map((each) => viewMessageFor(account, each));

  app.get(
    '/v1/messages',
    {
      config: { access: 'send' },
      schema: {
        tags,
        summary: 'List messages, newest first',
        description: 'Without `admin`, those that the account sent or received.',
        querystring: pageQuery.extend({
          cursor: pageQuery.shape.cursor.refine(
            (text) => !text || isId(text),
            'is not the `next` of a page',
          ),
          status: z.enum(STATUSES).optional().describe('`received` is the inbox'),
          address: identityText.optional().describe('From or to this number or address'),
          contact: z
            .string()
            .optional()
            .describe('From or to this contact, by id or handle. Needs `contacts:read`'),
          channel: z.enum(['sms', 'mms', 'email', 'sip', 'http']).optional().describe('In or out'),
          since: time.optional(),
          until: time.optional(),
          names,
        }),
        response: { 200: pageOf(message) },
      },
    },
    async (request) => {
      const [caller, { query }] = [callerOf(request), request];
      const { address, contact, names: withNames, ...filter } = query;
      if (contact !== undefined) requireScope(caller, 'contacts:read');
      const parties = [
        ...(address === undefined ? [] : [[parseIdentity(withPlus(address), region)]]),
        ...(contact === undefined ? [] : [partiesOf(await book.get(contact))]),
      ];
      const { items, next } = await searchHistory(
        pipeline.history,
        { ...filter, parties, ...confinedTo(caller) },
        query,
      );
      return { items: await view(caller, items, withNames), next };
    },
  );

  app.get(
    '/v1/messages/:id',
    {
      config: { access: 'send' },
      schema: {
        tags,
        summary: 'Get a message with its trace',
        params,
        querystring: z.object({ names }),
        response: { 200: message },
      },
    },
    async (request) => {
      const caller = callerOf(request);
      const found = await getFor(caller, request.params.id);
      const [shown] = await view(caller, [found], request.query.names);
      return shown;
    },
  );

  app.get(
    '/v1/messages/:id/attachments/:sha256',
    {
      config: { access: 'send' },
      schema: {
        tags,
        summary: 'Download an attachment',
        params: params.extend({ sha256: z.string() }),
      },
    },
    async (request, reply) => {
      const { envelope } = await getFor(callerOf(request), request.params.id);
      const attachment = envelope.attachments?.find(
        ({ sha256 }) => sha256 === request.params.sha256,
      );
      if (!attachment) throw new GatewayError('not_found', 'The message has no such attachment');
      return sendFile(reply, attachment, await blobs.get(attachment.sha256));
    },
  );

  app.post(
    '/v1/messages/:id/cancel',
    {
      config: { access: 'send' },
      schema: {
        tags,
        summary: 'Cancel a scheduled or queued message',
        params,
        response: { 200: message },
      },
    },
    async (request) => {
      const caller = callerOf(request);
      const { id, envelope } = await getFor(caller, request.params.id);
      const { origin } = envelope;
      if (origin.kind !== 'account' || origin.name !== caller.name) requireScope(caller, 'admin');
      return viewMessageFor(
        caller,
        await pipeline.intake.cancel(id, `Cancelled by ${caller.name}`),
      );
    },
  );

  app.post(
    '/v1/messages/:id/retry',
    {
      schema: {
        tags,
        summary: 'Retry a failed or expired message',
        params,
        response: { 202: message },
      },
    },
    async (request, reply) => {
      const retried = await pipeline.retry(
        request.params.id,
        `Retried by ${callerOf(request).name}`,
      );
      return reply.code(202).send(viewMessageFor(callerOf(request), retried));
    },
  );
}

function confinedTo(account: Account): MessageFilter {
  if (hasScope(account, 'admin')) return {};
  return { account: account.name, fits: (message) => isVisibleTo(account, message) };
}
