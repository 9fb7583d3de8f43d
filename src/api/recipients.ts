/** The messages that one request makes: one, or one for each member of a category or each device. */
import { categoryOf, type Submission, toEnvelope } from '../../adapters/http/submission.ts';
import { type Account, requireScope } from '../core/account.ts';
import type { Contact } from '../core/contact.ts';
import { namesDevice, unknownContact } from '../core/addressee.ts';
import type { Envelope } from '../core/envelope.ts';
import { GatewayError } from '../core/errors.ts';
import { checkConfirmed } from '../pipeline/router.ts';
import { checkCount, contactsIn, eachOf, forEveryDevice, type Item } from '../pipeline/sending.ts';
import type { Services } from './services.ts';

export type Outcome<Result> = { to: string } & ({ result: Result } | { error: GatewayError });

export function isForOne({ to, allDevices }: Submission): boolean {
  return allDevices !== true && categoryOf(to) === undefined;
}

export async function itemsOf(
  body: Submission,
  account: Account,
  services: Services,
): Promise<Item[]> {
  if (isForOne(body)) return [{ to: body.to, envelope: await toEnvelope(body, account, services) }];

  // The answer lists who and what is there.
  requireScope(account, 'contacts:read');
  const { book, pipeline } = services;
  const category = categoryOf(body.to);
  const base = await toEnvelope(category ? { ...body, to: '@any' } : body, account, services);
  const contacts = category ? await contactsIn(book, category) : [await ownerOf(base, services)];
  // Before anything is sent, so that the confirmed request repeats nobody's message.
  if (!body.dryRun) for (const contact of contacts) checkConfirmed(base, contact);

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
  if (addressee.kind === 'contact' || addressee.kind === 'identity') {
    if (namesDevice(addressee))
      throw new GatewayError('invalid_request', '`allDevices` takes a contact, and not one device');
    if (addressee.contact) return addressee.contact;
  }
  if (addressee.kind === 'contact') throw unknownContact(addressee.handle);
  throw new GatewayError('unknown_contact', `No contact has ${envelope.to}`);
}

/** One that is refused stops no other. */
export async function outcomesOf<Result>(
  items: Item[],
  work: (envelope: Envelope) => Promise<Result>,
): Promise<Outcome<Result>[]> {
  const results = await eachOf(items, ({ envelope }) =>
    envelope instanceof GatewayError ? Promise.reject(envelope) : work(envelope),
  );
  return results.map((result, i) => {
    const to = items[i]?.to ?? '';
    return result instanceof GatewayError ? { to, error: result } : { to, result };
  });
}

/** A request whose every message is refused is itself refused, as its first message was. */
export function requireAny(outcomes: Outcome<unknown>[]): void {
  const [first] = outcomes;
  if (first && 'error' in first && outcomes.every((each) => 'error' in each)) throw first.error;
}

export function viewRefusal({ code, message }: GatewayError): { code: string; detail: string } {
  return { code, detail: message };
}
