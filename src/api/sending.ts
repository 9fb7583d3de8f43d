import { z } from 'zod';
import {
  categoryOf,
  content,
  filesOf,
  LARGEST_SUBMISSION,
  type Submission,
  submission,
  toEnvelope,
} from '../../adapters/http/submission.ts';
import { type Account, hasScope, requireScope } from '../core/account.ts';
import { storeAttachments } from '../core/attachment.ts';
import type { Contact } from '../core/contact.ts';
import { namesDevice, unknownContact } from '../core/addressee.ts';
import type { Envelope } from '../core/envelope.ts';
import { GatewayError } from '../core/errors.ts';
import { limits } from '../core/limits.ts';
import { bulkView, dryRunView, sendView } from '../core/message-view.ts';
import { ownKey, withoutOthers } from '../core/ownership.ts';
import { replyTo } from '../core/reply.ts';
import { shorten } from '../core/text.ts';
import { checkConfirmed } from '../pipeline/router.ts';
import { checkCount, contactsIn, eachOf, forEveryDevice, type Item } from '../pipeline/sending.ts';
import { callerOf } from './access.ts';
import { messageFor } from './messages.ts';
import type { App, Services } from './services.ts';

export const idempotencyHeader = z.looseObject({
  'idempotency-key': z
    .string()
    .min(1)
    .max(255)
    .optional()
    .describe('A repeat within 24 hours gives the same id'),
});

export function sendingRoutes(app: App, services: Services): void {
  const { pipeline } = services;
  bulkRoute(app, services);
  replyRoute(app, services);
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
      const { body } = request;
      const key = ownKey(callerOf(request), request.headers['idempotency-key']);
      const items = await itemsOf(body, callerOf(request), services);
      if (body.dryRun) {
        const outcomes = await forAll(items, async (envelope) =>
          withoutOthers(callerOf(request), await pipeline.rehearse(envelope)),
        );
        return {
          messages: outcomes.map(({ to, result, error }) => (error ? { to, error } : result)),
        };
      }
      const isSingle = !body.allDevices && categoryOf(body.to) === undefined;
      const outcomes = await forAll(items, (envelope) => {
        const own = [key, envelope.to, envelope.description?.identity].join('\n');
        return pipeline.send(envelope, isSingle || key === undefined ? key : own);
      });
      const messages = outcomes.map(({ to, result, error }) => ({ to, id: result, error }));
      const id = messages.find((message) => message.id)?.id ?? '';
      reply.code(202).header('location', `/v1/messages/${id}`);
      return isSingle ? { id } : { id, messages };
    },
  );
}

function bulkRoute(app: App, services: Services): void {
  const schema = {
    tags: ['Messages'],
    summary: 'Send many messages, with a result for each',
    description:
      'Each is as the body of `POST /v1/messages`, for one recipient. A bad one stops no other.',
    headers: idempotencyHeader,
    body: z.strictObject({ messages: z.array(z.unknown()).min(1).max(limits.messagesPerRequest) }),
    response: { 202: bulkView },
  };
  const options = { config: { access: 'send' } as const, bodyLimit: LARGEST_SUBMISSION, schema };
  app.post('/v1/messages/bulk', options, async (request, reply) => {
    const account = callerOf(request);
    const key = ownKey(account, request.headers['idempotency-key']);
    const { messages } = request.body;
    const envelopes = await eachOf(messages, async (each) =>
      toEnvelope(readOne(each), account, services),
    );
    const results = await eachOf([...envelopes.entries()], async ([i, envelope]) => {
      if (envelope instanceof GatewayError) throw envelope;
      return services.pipeline.send(envelope, key && `${key}\n${i}`);
    });
    const items = results.map((result) =>
      result instanceof GatewayError
        ? { error: { code: result.code, detail: result.message } }
        : { id: result },
    );
    const accepted = items.filter(({ id }) => id).length;
    return reply.code(202).send({ accepted, refused: items.length - accepted, messages: items });
  });
}

function readOne(message: unknown): Submission {
  const { data, error } = submission.safeParse(message);
  if (error) {
    const mistakes = error.issues
      .slice(0, 3)
      .map(({ path, message }) => `${path.join('.') || 'message'}: ${shorten(message, 200)}`);
    throw new GatewayError('invalid_request', mistakes.join('; '));
  }
  if (data.dryRun === true || data.allDevices === true || categoryOf(data.to) !== undefined)
    throw new GatewayError(
      'invalid_request',
      'A dry run, all devices or a category takes a request of its own',
    );
  return data;
}

function replyRoute(app: App, services: Services): void {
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

/** Throws the first refusal if there is nothing else. */
async function forAll<Result>(items: Item[], work: (envelope: Envelope) => Promise<Result>) {
  const results = await eachOf(items, ({ envelope }) =>
    envelope instanceof GatewayError ? Promise.reject(envelope) : work(envelope),
  );
  const [first] = results;
  if (first instanceof GatewayError && results.every((each) => each instanceof GatewayError))
    throw first;
  return results.map((result, i) => {
    const to = items[i]?.to ?? '';
    return result instanceof GatewayError
      ? { to, result: undefined, error: { code: result.code, detail: result.message } }
      : { to, result, error: undefined };
  });
}

async function itemsOf(body: Submission, account: Account, services: Services): Promise<Item[]> {
  const category = categoryOf(body.to);
  if (category === undefined && !body.allDevices)
    return [{ to: body.to, envelope: await toEnvelope(body, account, services) }];

  // The answer lists who and what is there.
  requireScope(account, 'contacts:read');
  const { book, pipeline } = services;
  const base = await toEnvelope(category ? { ...body, to: '@any' } : body, account, services);
  const contacts = category ? await contactsIn(book, category) : [await ownerOf(base, services)];
  // Before anything is sent, so that the confirmed request repeats nobody's message.
  for (const contact of body.dryRun ? [] : contacts) checkConfirmed(base, contact);

  const items = contacts.flatMap((contact): Item[] => {
    const to = `@${contact.handle}` as const;
    if (body.allDevices) return forEveryDevice(base, contact, pipeline.network());
    return [{ to, envelope: { ...base, to } }];
  });
  checkCount(items.length);
  return items;
}

async function ownerOf(envelope: Envelope, { pipeline }: Services): Promise<Contact> {
  const addressee = await pipeline.lookUp(envelope);
  if ((addressee.kind === 'contact' || addressee.kind === 'identity') && namesDevice(addressee))
    throw new GatewayError('invalid_request', '`allDevices` takes a contact, and not one device');
  if (addressee.kind === 'contact' && !addressee.contact) throw unknownContact(addressee.handle);
  if ((addressee.kind === 'contact' || addressee.kind === 'identity') && addressee.contact)
    return addressee.contact;
  throw new GatewayError('unknown_contact', `No contact has ${envelope.to}`);
}
