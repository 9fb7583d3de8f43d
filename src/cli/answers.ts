/** Calls whose answers many commands show in the same way. */
import { z } from 'zod';
import { pageOf } from '../core/page.ts';
import { call, type Query, withQuery } from './client.ts';
import type { PageOptions } from './options.ts';
import { type OutputOptions, show, table } from './output.ts';

interface Listing<Item> {
  route: string;
  query?: Query;
  item: z.ZodType<Item>;
  headings: string[];
  row: (item: Item) => string[];
  /** What is said in place of a table with no rows. */
  empty: string;
}

export async function showPage<Item>(options: PageOptions, listing: Listing<Item>): Promise<void> {
  const { route, query, item, headings, row, empty } = listing;
  const { limit, cursor } = options;
  const page = await call('GET', withQuery(route, { ...query, limit, cursor }), pageOf(item));
  show(options, page, ({ items, next }) => table(headings, items.map(row), empty, next));
}

export async function remove(options: OutputOptions, route: string, name: string): Promise<void> {
  await call('DELETE', route, z.undefined());
  show(options, { removed: name }, () => [`Removed ${name}.`]);
}
