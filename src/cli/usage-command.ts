import { type Command, Option } from 'commander';
import { pageOf } from '../core/page.ts';
import { usageCsv, usageRow } from '../core/usage.ts';
import { call, withQuery } from './client.ts';
import { subcommand } from './options.ts';
import { type OutputOptions, show, table } from './output.ts';

interface UsageOptions extends OutputOptions {
  from?: string;
  to?: string;
  account?: string;
  link?: string;
  csv?: boolean;
}

export function addUsageCommand(program: Command): void {
  subcommand(program, 'usage', 'show what was sent, by day, account and link')
    .option('--from <day>', 'such as 2026-01-31, in UTC (default: the first of this month)')
    .option('--to <day>', 'the last day (default: today)')
    .option('--account <name>', 'only this account')
    .option('--link <name>', 'only this link')
    .addOption(new Option('--csv', 'print CSV').conflicts('json'))
    .action(async (options: UsageOptions) => {
      const { from, to, account, link } = options;
      const page = await call(
        'GET',
        withQuery('/v1/usage', { from, to, account, link }),
        pageOf(usageRow),
      );
      const headings = Object.keys(usageRow.shape).map((name) => name.toUpperCase());
      const rows = page.items.map((row) => Object.values(row).map(String));
      if (options.csv) process.stdout.write(usageCsv(page.items));
      else show(options, page, () => table(headings, rows, 'Nothing was sent.'));
    });
}
