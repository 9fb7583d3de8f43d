import { z } from 'zod';
import { type Account, hasScope } from '../core/account.ts';
import { linkFor } from '../core/ownership.ts';
import { dayOf } from '../core/time.ts';
import { usageCsv, usageRow } from '../core/usage.ts';
import { callerOf } from './access.ts';
import { pageOf } from './paging.ts';
import type { App, Services } from './services.ts';

const day = z.iso.date('must be a day such as 2026-01-31');

const querystring = z.object({
  from: day.optional().describe('The first of this month, if left out'),
  to: day.optional().describe('Included. Today, if left out'),
  account: z.string().optional(),
  link: z.string().optional(),
});

/** An account sees its own usage. One with the scope `metrics` sees everyone's. */
export function usageRoutes(app: App, { pipeline }: Services): void {
  const config = { access: 'account' } as const;
  const schema = { tags: ['Accounts'], querystring };

  const read = async (
    request: Parameters<typeof callerOf>[0],
    query: z.infer<typeof querystring>,
  ) => {
    const today = dayOf(Date.now());
    const { from = `${today.slice(0, 8)}01`, to = today, account, link } = query;
    const caller = callerOf(request);
    const wanted = [account, hasScope(caller, 'metrics') ? undefined : caller.name];
    const rows = await pipeline.usage.read(from, to);
    return (hasScope(caller, 'metrics') ? rows : asSeenBy(caller, rows)).filter(
      (row) =>
        (link ?? row.link) === row.link &&
        wanted.every((name = row.account) => name.toLowerCase() === row.account.toLowerCase()),
    );
  };

  const summary = 'Messages and segments sent, by day, account and link';
  app.get(
    '/v1/usage',
    { config, schema: { ...schema, summary, response: { 200: pageOf(usageRow) } } },
    async (request) => ({ items: await read(request, request.query), next: null }),
  );
  app.get(
    '/v1/usage.csv',
    { config, schema: { ...schema, summary: 'The same as CSV' } },
    async (request, reply) => {
      const csv = usageCsv(await read(request, request.query));
      return reply
        .type('text/csv; charset=utf-8')
        .header('content-disposition', 'attachment; filename="usage.csv"')
        .send(csv);
    },
  );
}

/** Without the days before the account was made, and the names of those that it sent to. */
function asSeenBy(caller: Account, rows: z.infer<typeof usageRow>[]) {
  const first = dayOf(caller.createdAt ?? 0);
  return rows
    .filter(({ day }) => day >= first)
    .map((row) => ({ ...row, link: linkFor(caller, row.link) }));
}
