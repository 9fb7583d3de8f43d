import { z } from 'zod';
import { type Account, hasScope, requireScope } from '../core/account.ts';
import { GatewayError } from '../core/errors.ts';
import { isId } from '../core/id.ts';
import { parseIdentity } from '../core/identity.ts';
import type { MessageFilter } from '../core/message-filter.ts';
import { namedMessageView } from '../core/message-view.ts';
import { type Message, STATUSES } from '../core/message.ts';
import { isVisibleTo, viewMessageFor } from '../core/ownership.ts';
import { pageOf } from '../core/page.ts';
import { searchHistory } from '../pipeline/history/search.ts';
import { partiesOf } from '../pipeline/history/terms.ts';
import { endsOf, personOf, recogniser } from '../pipeline/person.ts';
import { callerOf } from './access.ts';
import { identityText, withPlus } from './contact-input.ts';
import { sendBlob } from './files.ts';
import { viewWithNames } from './message-names.ts';
import { pageQuery, time } from './paging.ts';
import type { App, Services } from './services.ts';

export const tags = ['Messages'];
export const message = namedMessageView.meta({ id: 'Message' });
export const params = z.object({ id: z.string() });
const names = z
  .stringbool()
  .optional()
  .describe('Adds `names`. Those of contacts are left out without `contacts:read`');

const listQuery = pageQuery.extend({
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
});

/** Another account's message is not found. */
export function messageFor(account: Account, id: string, { pipeline }: Services): Promise<Message> {
  return pipeline.get(id, (found) => isVisibleTo(account, found));
}

export function messageRoutes(app: App, services: Services): void {
  listRoute(app, services);
  singleRoutes(app, services);
}

function listRoute(app: App, services: Services): void {
  const { pipeline, book, region } = services;
  app.get(
    '/v1/messages',
    {
      config: { access: 'send' },
      schema: {
        tags,
        summary: 'List messages, newest first',
        description: 'Without `admin`, those that the account sent or received.',
        querystring: listQuery,
        response: { 200: pageOf(message) },
      },
    },
    async (request) => {
      const [caller, { query }] = [callerOf(request), request];
      const { address, contact, names: withNames, ...filter } = query;
      if (contact !== undefined) requireScope(caller, 'contacts:read');
      const person = contact === undefined ? undefined : await book.get(contact);
      const parties = [
        ...(address === undefined ? [] : [[parseIdentity(withPlus(address), region)]]),
        ...(person ? [partiesOf(person)] : []),
      ];
      const confined = confinedTo(caller);
      const isTheirs = person && recogniser(personOf(person));
      const fits = (each: Message) =>
        (confined.fits?.(each) ?? true) &&
        (isTheirs?.(endsOf(each, pipeline.network().own)) ?? true);
      const search = { ...filter, parties, ...confined, fits };
      const { items, next } = await searchHistory(pipeline.history, search, query);
      return { items: await view(caller, items, withNames, services), next };
    },
  );
}

function singleRoutes(app: App, services: Services): void {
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
      const found = await messageFor(caller, request.params.id, services);
      const [shown] = await view(caller, [found], request.query.names, services);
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
      const { envelope } = await messageFor(callerOf(request), request.params.id, services);
      const attachment = envelope.attachments?.find(
        ({ sha256 }) => sha256 === request.params.sha256,
      );
      if (!attachment) throw new GatewayError('not_found', 'The message has no such attachment');
      return sendBlob(reply, attachment, services.blobs);
    },
  );
}

async function view(
  account: Account,
  messages: Message[],
  withNames: boolean | undefined,
  { book }: Services,
) {
  if (withNames) return viewWithNames(account, messages, book.reader());
  return messages.map((each) => viewMessageFor(account, each));
}

function confinedTo(account: Account): MessageFilter {
  if (hasScope(account, 'admin')) return {};
  return { account: account.name, fits: (message) => isVisibleTo(account, message) };
}
