import { z } from 'zod';
import {
  categoryOf,
  LARGEST_SUBMISSION,
  type Submission,
  submission,
  toEnvelope,
} from '../../adapters/http/submission.ts';
import { type Account, requireScope } from '../core/account.ts';
import type { Contact } from '../core/contact.ts';
import { namesDevice, unknownContact } from '../core/addressee.ts';
import type { Envelope } from '../core/envelope.ts';
import { GatewayError } from '../core/errors.ts';
import { dryRunView, sendView } from '../core/message-view.ts';
import { ownKey, withoutOthers } from '../core/ownership.ts';
import { checkConfirmed } from '../pipeline/router.ts';
import { checkCount, contactsIn, eachOf, forEveryDevice, type Item } from '../pipeline/sending.ts';
import { callerOf } from './access.ts';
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

export async function itemsOf(
  body: Submission,
  account: Account,
  services: Services,
): Promise<Item[]> {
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
