import type { Command } from 'commander';
import { z } from 'zod';
import { optOutView } from '../core/consent.ts';
import { showPage } from './answers.ts';
import { call, path } from './client.ts';
import { listCommand, type PageOptions, subcommand } from './options.ts';
import { localTime, type OutputOptions, show } from './output.ts';

export function addOptOutCommands(program: Command): void {
  const optOuts = program.command('opt-outs').description('manage the phones that have said STOP');

  listCommand(optOuts, 'list them').action((options: PageOptions) =>
    showPage(options, {
      route: '/v1/opt-outs',
      item: optOutView,
      headings: ['NUMBER', 'SINCE'],
      row: ({ number, at }) => [number, localTime(at)],
      empty: 'Nobody has opted out.',
    }),
  );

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
