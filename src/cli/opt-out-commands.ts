import type { Command } from 'commander';
import { z } from 'zod';
import { optOutView } from '../core/consent.ts';
import { pageOf } from '../core/page.ts';
import { call, path, withQuery } from './client.ts';
import { listCommand, type PageOptions, subcommand } from './options.ts';
import { localTime, type OutputOptions, show, table } from './output.ts';

export function addOptOutCommands(program: Command): void {
  const optOuts = program.command('opt-outs').description('manage the phones that have said STOP');

  listCommand(optOuts, 'list them').action(async (options: PageOptions) => {
    const { limit, cursor } = options;
    const page = await call(
      'GET',
      withQuery('/v1/opt-outs', { limit, cursor }),
      pageOf(optOutView),
    );
    const rows = page.items.map(({ number, at }) => [number, localTime(at)]);
    show(options, page, ({ next }) =>
      table(['NUMBER', 'SINCE'], rows, 'Nobody has opted out.', next),
    );
  });

  for (const [name, method, way] of [
    ['add', 'PUT', 'out'],
    ['remove', 'DELETE', 'in'],
  ] as const) {
    subcommand(optOuts, `${name} <number>`, `opt a phone ${way}`).action(
      async (number: string, options: OutputOptions) => {
        await call(method, path`/v1/opt-outs/${number}`, z.undefined());
        show(options, { number, optedOut: way === 'out' }, () => [`Opted ${number} ${way}.`]);
      },
    );
  }
}
