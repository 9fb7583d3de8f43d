import { z } from 'zod';
import type { Page, PageRequest } from '../core/page.ts';
import { zonedTime } from '../core/time.ts';

export const pageQuery = z.strictObject({
  limit: z.coerce.number().int().min(1).max(1000).default(50),
  cursor: z.string().max(2000).optional().describe('The `next` of the page before'),
});

/** A time with its zone, or a day, which begins at midnight UTC. */
export const time = z
  .string()
  .overwrite((text) => text.replace(/^\d{4}-\d\d-\d\d$/, '$&T00:00Z'))
  .pipe(zonedTime)
  .transform(Date.parse);

/** One page of a list that is held in memory, in the order of its ids. */
export function pageAfter<Item extends { id: string }>(
  all: Item[],
  { limit, cursor = '' }: PageRequest,
): Page<Item> {
  const rest = all.filter(({ id }) => id > cursor);
  const items = rest.slice(0, limit);
  return { items, next: rest.length > limit ? (items.at(-1)?.id ?? null) : null };
}
