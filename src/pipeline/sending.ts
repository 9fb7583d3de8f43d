/** Messages that an application hands in with one request: one, or one for each of many recipients. */
import type { Book } from '../book/book.ts';
import { noMatchingDevice } from '../core/addressee.ts';
import { type Contact, nicknameKey, slug } from '../core/contact.ts';
import { fitsDescription, reachesOf } from '../core/description.ts';
import type { Envelope } from '../core/envelope.ts';
import { GatewayError } from '../core/errors.ts';
import { limits } from '../core/limits.ts';
import { quote } from '../core/text.ts';
import { type Network, wayTo } from '../core/way.ts';
import { chunks } from './group-by.ts';

/** As many as share one write. */
const AT_ONCE = 250;

export async function contactsIn(book: Book, category: string): Promise<Contact[]> {
  const members: Contact[] = [];
  for await (const page of book.pages({ category })) {
    members.push(...page);
    checkCount(members.length);
  }
  if (members.length > 0) return members;
  throw new GatewayError('unknown_recipient', `No contact is in the category ${quote(category)}`);
}

/** One message for each physical device of a contact that fits the description and can be reached. */
export function forEveryDevice(
  envelope: Envelope,
  contact: Contact,
  network: Network,
): Envelope[] | GatewayError {
  const { description = {} } = envelope;
  const envelopes = new Map<string, Envelope>();
  const numbers = new Set<string>();
  for (const reach of reachesOf(contact)) {
    const { identity, device } = reach;
    const way = wayTo(identity, device, network);
    if (!way || !fitsDescription(reach, contact, description, network.own)) continue;
    const key = device ? (device.instance ?? nicknameKey(device.nickname)) : identity;
    // All that share a number or a mailbox get the same message from it. Only SIP tells them apart.
    if (envelopes.has(key) || (way.channel !== 'sip' && numbers.has(identity))) continue;
    if (way.channel !== 'sip') numbers.add(identity);
    envelopes.set(key, {
      ...envelope,
      to: device ? `@${contact.handle}/${slug(device.nickname)}` : `@${contact.handle}`,
      toInstance: undefined,
      description: device ? undefined : { identity },
    });
  }
  return envelopes.size > 0 ? [...envelopes.values()] : noMatchingDevice();
}

export function checkCount(messages: number): void {
  if (messages > limits.messagesPerRequest) {
    const message = `One request makes at most ${limits.messagesPerRequest} messages`;
    throw new GatewayError('too_large', message);
  }
}

/** Does the work for each item, some at a time and in order. A refusal is that item's result. */
export async function eachOf<Item, Result>(
  items: Item[],
  work: (item: Item) => Promise<Result>,
): Promise<(Result | GatewayError)[]> {
  const results: (Result | GatewayError)[] = [];
  for (const some of chunks(items, AT_ONCE)) {
    const settled = some.map((item) =>
      work(item).catch((error: unknown) => {
        if (error instanceof GatewayError) return error;
        throw error;
      }),
    );
    results.push(...(await Promise.all(settled)));
  }
  return results;
}
