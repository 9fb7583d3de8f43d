import { z } from 'zod';

export const pageQuery = z.strictObject({
  limit: z.coerce.number().int().min(1).max(1000).default(50),
  cursor: z.string().max(2000).optional().describe('The `next` of the page before'),
});

export function pageOf<Item extends z.ZodType>(item: Item) {
  return z.object({
    items: z.array(item),
    next: z.string().nullable().describe('Null on the last page'),
  });
}

/** With its zone. */
export const time = z.iso.datetime({ offset: true }).transform(Date.parse);
