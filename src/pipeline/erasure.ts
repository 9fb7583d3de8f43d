import type { Contact } from '../core/contact.ts';
import { isTemporary } from '../core/errors.ts';
import type { MessageView } from '../core/message-view.ts';
import { type Message, STATUSES } from '../core/message.ts';
import type { Failures } from './failures.ts';
import type { Archive } from './history/archive.ts';
import type { History } from './history/history.ts';
import { searchHistory } from './history/search.ts';
import { partiesOf } from './history/terms.ts';
import type { QueueIntake } from './intake.ts';
import type { Router } from './router.ts';

const AT_ONCE = 500;

export interface ErasureParts {
  history: History;
  intake: QueueIntake;
  failures: Failures;
  archive: Archive;
  router: Router;
}

/** Removes a person's messages, records and conversations. Doing it again finishes what was cut off. */
export async function eraseHistory(
  parts: ErasureParts,
  contact: Contact,
): Promise<{ messages: number; records: number }> {
  const { history, failures, archive, router } = parts;
  const parties = partiesOf(contact);
  const conversations = new Set<string>();
  let messages = 0;
  let cursor: string | undefined;
  do {
    const page = await searchHistory(history, { parties: [parties] }, { limit: AT_ONCE, cursor });
    await Promise.all(page.items.map((message) => callOff(parts, message)));
    await failures.hide(page.items);
    const finished = STATUSES.filter((status) => status !== 'queued');
    await history.forget(
      page.items.map(({ id }) => id),
      finished,
    );
    for (const { delivery } of page.items) conversations.add(delivery?.conversation ?? '');
    messages += page.items.length;
    cursor = page.next ?? undefined;
  } while (cursor !== undefined);

  const ids = [contact.id, ...(contact.absorbed ?? [])];
  const records = await archive.remove((record) => {
    const isTheirs = namesIn(record).some((name) => parties.includes(name) || ids.includes(name));
    // A conversation outlasts its messages in the history.
    if (isTheirs) conversations.add(record.delivery?.conversation ?? '');
    return isTheirs;
  });
  await router.forget(contact.identities, [...conversations]);
  return { messages, records };
}

async function callOff({ intake }: ErasureParts, { id, status }: Message): Promise<void> {
  if (status !== 'queued' && status !== 'scheduled') return;
  await intake.cancel(id, 'Its sender or recipient is erased').catch((error: unknown) => {
    // Otherwise it has left meanwhile, which serves as well.
    if (isTemporary(error)) throw error;
  });
}

function namesIn({ from, to, sender, delivery }: MessageView): string[] {
  const written = to.startsWith('@') ? to.split('/', 1).join().toLowerCase() : to;
  const names = [from, written, sender?.contact, delivery?.to, delivery?.contact];
  return names.filter((name) => name !== undefined);
}
