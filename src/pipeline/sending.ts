/** Messages that an application hands in with one request: one, or one for each of many recipients. */
import type { Book } from '../book/book.ts';
import { noMatchingDevice } from '../core/addressee.ts';
import { type Contact, type Device, deviceAddress } from '../core/contact.ts';
import { fitsDescription, reachesOf } from '../core/description.ts';
import type { ContactAddress, Envelope } from '../core/envelope.ts';
import { GatewayError } from '../core/errors.ts';
import { limits } from '../core/limits.ts';
import { quote } from '../core/text.ts';
import { DEVICE_LINK, type Network, wayTo } from '../core/way.ts';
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

/** One recipient of a request, with its message or the reason why it gets none. */
export interface Item {
  to: string;
  envelope: Envelope | GatewayError;
}

/** One message for each physical device of a contact that fits the description and can be reached. */
export function forEveryDevice(envelope: Envelope, contact: Contact, network: Network): Item[] {
  const { description = {} } = envelope;
  const reachable = reachesOf(contact)
    .filter((reach) => fitsDescription(reach, contact, description, network.own))
    .flatMap((reach) => {
      const way = wayTo(reach.identity, reach.device, network);
      return way ? [{ ...reach, way }] : [];
    })
    .sort((a, b) => Number(b.way.isOpen) - Number(a.way.isOpen));

  const items: Item[] = [];
  const served = new Set<string>();
  for (const { identity, device, way } of reachable) {
    // All that share a number or a mailbox get the same message, unless they register here.
    const serves = [
      ...(device ? [device.instance ?? device.id] : []),
      ...(device && way.link === DEVICE_LINK ? [] : [identity]),
    ];
    if (serves.some((each) => served.has(each))) continue;
    for (const each of serves) served.add(each);
    const to = addressOfDevice(contact, device);
    items.push({
      to: device ? to : identity,
      envelope: { ...envelope, to, description: { identity } },
    });
  }
  return items.length > 0 ? items : [{ to: `@${contact.handle}`, envelope: noMatchingDevice() }];
}

function addressOfDevice(contact: Contact, device?: Device): ContactAddress {
  return device ? deviceAddress(contact, device.nickname) : `@${contact.handle}`;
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
