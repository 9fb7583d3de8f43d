import { readIdentity } from '../../core/identity.ts';
import { reasonOf } from '../../core/message-view.ts';
import type { Message } from '../../core/message.ts';
import type { Page } from '../../core/page.ts';
import type { QueueState } from '../../core/queue-view.ts';
import type { Store } from '../../store/store.ts';
import type { History } from '../history/history.ts';
import { type IdRange, idsIn } from '../history/places.ts';
import { placeOf } from '../history/standing.ts';
import type { Wire } from './wire.ts';

/** A search reads this many messages for one page, then hands back a cursor. */
const MOST_READ_PER_PAGE = 3000;
const SEARCH_STEP = 500;

export interface ListingParts {
  history: History;
  store: Store;
  wire: Wire;
}

export interface Selection {
  queue: string;
  state: QueueState;
  /** A part of the latest reason, or of an address. */
  q?: string;
}

export async function listQueue(
  parts: ListingParts,
  selection: Selection,
  range: IdRange,
  limit: number,
): Promise<Page<Message>> {
  const { queue, state, q } = selection;
  const onWire = await parts.wire.ids();
  const candidates = state === 'active' ? onWire : await idsOfAddress(parts.history, q);
  const step = q ? SEARCH_STEP : limit + 1;
  const items: Message[] = [];
  let last: string | undefined;

  for (let read = 0; read < MOST_READ_PER_PAGE; read += step) {
    const rest = { ...range, ...(last && { [range.newestFirst ? 'below' : 'above']: last }) };
    const ids = candidates
      ? inRange(candidates, step, rest)
      : await idsIn(parts.store, `${state} ${queue}`, step, rest);
    for (const message of await parts.history.read(ids)) {
      if (!isSelected(message, selection, onWire)) continue;
      if (items.length === limit) return { items, next: items.at(-1)?.id ?? null };
      items.push(message);
    }
    if (ids.length < step) return { items, next: null };
    last = ids.at(-1);
  }
  return { items, next: last ?? null };
}

/** A whole address that the history knows is found by its index, unless it has very many messages. */
async function idsOfAddress(history: History, q?: string): Promise<Set<string> | undefined> {
  const identity = q && readIdentity(q);
  if (!identity) return undefined;
  const ids = await history.newest([identity], MOST_READ_PER_PAGE);
  return ids.length > 0 && ids.length < MOST_READ_PER_PAGE ? new Set(ids) : undefined;
}

function inRange(ids: Set<string>, count: number, range: IdRange): string[] {
  const { above = '', below = '~', newestFirst } = range;
  const found = [...ids].filter((id) => id > above && id < below).sort();
  return (newestFirst ? found.reverse() : found).slice(0, count);
}

function isSelected(
  message: Message,
  { queue, state, q }: Selection,
  onWire: Set<string>,
): boolean {
  const [indexed, name] = placeOf(message)?.split(' ') ?? [];
  const isActive = message.status === 'queued' && onWire.has(message.id);
  if (name !== queue || (isActive ? 'active' : indexed) !== state) return false;
  if (!q) return true;
  const { envelope, delivery, steps } = message;
  const texts = [...steps.slice(-1).map(reasonOf), envelope.from, envelope.to, delivery?.to];
  return texts.some((text) => text?.toLowerCase().includes(q.toLowerCase()));
}
