/** Who wrote a page of messages, and to whom, read from the book in a few calls for them all. */
import type { ContactRecords } from '../book/contact-records.ts';
import { type Account, hasScope } from '../core/account.ts';
import { deviceById, devicesNamed } from '../core/contact.ts';
import { type Address, describeOrigin, isContactAddress, type Origin } from '../core/envelope.ts';
import type { NamedMessageView, PartyView } from '../core/message-view.ts';
import type { Message } from '../core/message.ts';
import { viewMessageFor } from '../core/ownership.ts';

/** What a message has recorded of one of its ends. */
interface End {
  address?: Address;
  contact?: string;
  device?: string;
  nickname?: string;
}

export async function viewWithNames(
  account: Account,
  messages: Message[],
  book: ContactRecords,
): Promise<NamedMessageView[]> {
  const mayRead = hasScope(account, 'contacts:read');
  if (mayRead) await preload(book, messages.flatMap(endsOf));
  return Promise.all(
    messages.map(async (message) => {
      const ends = mayRead ? endsOf(message) : [];
      const [from, to] = await Promise.all(ends.map((end) => partyAt(end, book)));
      const origin = originFor(account, message.envelope.origin);
      return { ...viewMessageFor(account, message), names: { origin, from, to } };
    }),
  );
}

function endsOf({ envelope, sender, delivery }: Message): End[] {
  return [
    { ...sender, address: envelope.from },
    { ...delivery, address: delivery?.to ?? envelope.to },
  ];
}

async function preload(book: ContactRecords, ends: End[]): Promise<void> {
  const addresses = [...new Set(ends.flatMap(({ address }) => address ?? []))];
  const identities = addresses.filter((address) => !isContactAddress(address));
  const handles = addresses.filter(isContactAddress).map(handleOf);
  await book.byIds(ends.flatMap(({ contact }) => contact ?? []));
  await Promise.all([book.preload('identity', identities), book.preload('handle', handles)]);
}

/** A contact that has since been merged into another is found by its address. */
async function partyAt(end: End, book: ContactRecords): Promise<PartyView | undefined> {
  const { address } = end;
  const [recorded] = end.contact ? await book.byIds([end.contact]) : [];
  const contact = recorded ?? (address && (await ownerOf(address, book)));
  if (!contact) return undefined;
  const written = address && /^@[^/]+\/(.+)/.exec(address)?.[1];
  const device = written ? devicesNamed(contact, written)[0] : deviceById(contact, end.device);
  return { contact: contact.id, name: contact.name, nickname: device?.nickname ?? end.nickname };
}

async function ownerOf(address: Address, book: ContactRecords) {
  return isContactAddress(address) ? book.byHandle(handleOf(address)) : book.ownerOf(address);
}

function handleOf(address: string): string {
  return address.slice(1).replace(/\/.*/, '').toLowerCase();
}

function originFor(account: Account, origin: Origin): string {
  const isOthers = origin.kind === 'account' && origin.name !== account.name;
  return isOthers && !hasScope(account, 'admin') ? 'another account' : describeOrigin(origin);
}
