import { idFloor } from '../../core/id.ts';
import { channelOf } from '../../core/identity.ts';
import type { MessageFilter } from '../../core/message-filter.ts';
import type { Message } from '../../core/message.ts';
import type { Page, PageRequest } from '../../core/page.ts';
import { clientLink } from '../../core/way.ts';
import type { History } from './history.ts';
import { terms, termsOf } from './terms.ts';

/** A search reads this many messages for one page, then hands back a cursor. */
const MOST_READ_PER_PAGE = 3000;
const LARGEST_STEP = 250;

/** Newest first. It goes by the index of the first condition that has one. */
export async function searchHistory(
  history: History,
  filter: MessageFilter,
  { limit, cursor }: PageRequest,
): Promise<Page<Message>> {
  const { status, since = 0, until } = filter;
  const sought = termsSought(filter);
  const [indexed] = status && !filter.parties?.length && !filter.account ? [] : sought;
  const items: Message[] = [];
  let [below] = [cursor, until === undefined ? undefined : idFloor(until)].filter(Boolean).sort();

  for (let read = 0; read < MOST_READ_PER_PAGE;) {
    const step = Math.max(limit + 1, Math.min(read, LARGEST_STEP));
    const found = await history.newest(indexed ?? status, step, below);
    const ids = found.filter((id) => id >= idFloor(since));
    for (const message of await history.read(ids)) {
      if (!matches(message, filter, sought)) continue;
      if (items.length === limit) return { items, next: items.at(-1)?.id ?? null };
      items.push(message);
    }
    if (ids.length < step) return { items, next: null };
    below = ids.at(-1);
    read += step;
  }
  return { items, next: below ?? null };
}

function termsSought({ parties = [], account, channel }: MessageFilter): string[][] {
  const byAccount = account ? [[terms.account(account), clientLink(account)]] : [];
  const byChannel = channel && terms.channel(channel);
  return [...parties, ...byAccount, ...(byChannel ? [[byChannel]] : [])];
}

function matches(message: Message, filter: MessageFilter, sought: string[][]): boolean {
  const { status, channel, fits } = filter;
  if (status && message.status !== status) return false;
  const tried = message.steps.flatMap((step) => (step.type === 'routed' ? [step.delivery] : []));
  const channels = [
    message.envelope.channel,
    ...tried.map((each) => each.channel ?? channelOf(each.to)),
  ];
  const own = [...termsOf(message), ...tried.map(({ to }) => to), ...channels.map(terms.channel)];
  if (channel && !channels.some((each) => each === channel)) return false;
  return sought.every((any) => any.some((term) => own.includes(term))) && (fits?.(message) ?? true);
}
