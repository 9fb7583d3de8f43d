import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { type Account, hasScope } from '../core/account.ts';
import { linkFor } from '../core/ownership.ts';
import { pageOf } from '../core/page.ts';
import { dayOf } from '../core/time.ts';
import { usageCsv, usageRow, type UsageRow } from '../core/usage.ts';
import { callerOf } from './access.ts';
import type { App, Services } from './services.ts';

const day = z.iso.date('must be a day such as 2026-01-31');

const querystring = z.object({
  from: day.optional().describe('The first of this month, if left out'),
  to: day.optional().describe('Included. Today, if left out'),
  account: z.string().optional(),
  link: z.string().optional(),
});

/** An account sees its own usage. One with the scope `metrics` sees everyone's. */
export function usageRoutes(app: App, services: Services): void {
  const config = { access: 'account' } as const;
  const schema = { tags: ['Accounts'], querystring };

  const summary = 'Messages and segments sent, by day, account and link';
  app.get(
    '/v1/usage',
    { config, schema: { ...schema, summary, response: { 200: pageOf(usageRow) } } },
    async (request) => ({ items: await readUsage(request, services), next: null }),
  );
  app.get(
    '/v1/usage.csv',
    { config, schema: { ...schema, summary: 'The same as CSV' } },
    async (request, reply) => {
      const csv = usageCsv(await readUsage(request, services));
      return reply
        .type('text/csv; charset=utf-8')
        .header('content-disposition', 'attachment; filename="usage.csv"')
        .send(csv);
    },
  );
}

async function readUsage(
  request: FastifyRequest<{ Querystring: z.infer<typeof querystring> }>,
  { pipeline }: Services,
): Promise<UsageRow[]> {
  const today = dayOf(Date.now());
  const { from = `${today.slice(0, 8)}01`, to = today, account, link } = request.query;
  const caller = callerOf(request);
  const all = await pipeline.usage.read(from, to);
  return (hasScope(caller, 'metrics') ? all : asSeenBy(caller, all))
    .filter((row) => link === undefined || row.link === link)
    .filter((row) => account === undefined || isOf(row, account));
}

function isOf(row: UsageRow, account: string): boolean {
  return row.account.toLowerCase() === account.toLowerCase();
}

/** Its own rows, without the days before the account was made, and the names of those that it sent to. */
function asSeenBy(caller: Account, rows: UsageRow[]): UsageRow[] {
  const first = dayOf(caller.createdAt ?? 0);
  return rows
    .filter((row) => isOf(row, caller.name) && row.day >= first)
    .map((row) => ({ ...row, link: linkFor(caller, row.link) }));
}
