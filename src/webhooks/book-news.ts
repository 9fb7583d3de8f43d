import type { Book } from '../book/book.ts';
import type { Changes } from '../book/change-feed.ts';
import { GatewayError } from '../core/errors.ts';
import { limits } from '../core/limits.ts';
import type { Subscription } from '../core/subscription.ts';
import { keys } from '../store/keys.ts';
import type { Store } from '../store/store.ts';
import type { Subscriptions } from './subscriptions.ts';

const AT_ONCE = 200;

/** Past this, changes wait in the book's feed, where they cost nothing and do not pile up. */
const LARGEST_BACKLOG = 200;

const TURN_MS = 10_000;

export interface BookFollower {
  store: Store;
  book: Book;
  subscriptions: Subscriptions;
  backlogOf: (subscription: string) => Promise<number>;
  tell: (subscription: Subscription, changes: Changes['items']) => Promise<void>;
}

/** A subscription hears of what changes from now on. */
export async function startFollowing(
  store: Store,
  book: Book,
  subscription: string,
): Promise<void> {
  await saveCursor(store, subscription, await book.changes.end());
}

/** Turns the book's changes into calls, for each subscription from its own cursor. */
export async function followBook(follower: BookFollower, signal: AbortSignal): Promise<void> {
  const { store, book, subscriptions } = follower;
  for (const subscription of subscriptions.hearing('contacts')) {
    // A quiet book costs no write.
    if ((await cursorOf(store, subscription.id)) === (await book.changes.end())) continue;
    // One node at a time. If two do overlap, a change is only told twice.
    const turn = `${keys.webhooks}following:${subscription.id}`;
    if (!(await store.call((redis) => redis.set(turn, 1, 'PX', TURN_MS, 'NX')))) continue;
    try {
      let isMore = true;
      while (isMore && !signal.aborted) isMore = await advance(follower, subscription);
    } finally {
      await store.call((redis) => redis.del(turn));
    }
  }
}

/** Says whether there is more to tell now. */
async function advance(follower: BookFollower, subscription: Subscription): Promise<boolean> {
  const { store, book, backlogOf, tell } = follower;
  const cursor = await cursorOf(store, subscription.id);
  // With its cursor lapsed it may have missed anything, so it is told everything.
  const changes = await book.changes.since(cursor ?? undefined, AT_ONCE).catch((error: unknown) => {
    if (!(error instanceof GatewayError) || error.code !== 'cursor_expired') throw error;
    return book.changes.since(undefined, AT_ONCE);
  });
  if (changes.cursor === cursor || (await backlogOf(subscription.id)) > LARGEST_BACKLOG)
    return false;
  await tell(subscription, changes.items);
  await saveCursor(store, subscription.id, changes.cursor);
  return changes.isMore;
}

function cursorOf(store: Store, subscription: string): Promise<string | null> {
  return store.call((redis) => redis.get(cursorKey(subscription)));
}

async function saveCursor(store: Store, subscription: string, cursor: string): Promise<void> {
  await store.call((redis) =>
    redis.set(cursorKey(subscription), cursor, 'EX', limits.cursorDays * 86_400),
  );
}

function cursorKey(subscription: string): string {
  return `${keys.webhooks}cursor:${subscription}`;
}
