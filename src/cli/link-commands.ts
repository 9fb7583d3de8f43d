import type { Command } from 'commander';
import { type LinkView, linkView, reloadView } from '../core/link-view.ts';
import { pageOf } from '../core/page.ts';
import { call, path } from './client.ts';
import { defaultCommand, subcommand } from './options.ts';
import { fields, jsonOption, type OutputOptions, show, table } from './output.ts';

const ACTIONS = {
  pause: 'send nothing by a link; it stays connected and still receives',
  drain: 'let a link send what it has, and give new messages to others',
  resume: 'end a pause or a drain',
};

export function addLinkCommands(program: Command): void {
  const links = program.command('links').description('show, pause, drain and resume links');

  defaultCommand(links, 'show the state of each link')
    .addOption(jsonOption())
    .action(async (options: OutputOptions) =>
      show(options, await call('GET', '/v1/links', pageOf(linkView)), ({ items }) =>
        describe(items),
      ),
    );

  for (const [action, description] of Object.entries(ACTIONS)) {
    subcommand(links, `${action} <name>`, description).action(
      async (name: string, options: OutputOptions) =>
        show(options, await call('POST', path`/v1/links/${name}/${action}`, linkView), (link) =>
          describe([link]),
        ),
    );
  }

  subcommand(program, 'reload', 'make the running gateway read its configuration again').action(
    async (options: OutputOptions) =>
      show(
        options,
        await call('POST', '/v1/reload', reloadView),
        ({ added, changed, removed, warnings }) => [
          'Reloaded.',
          ...fields({
            Added: added.join(', '),
            Reconnected: changed.join(', '),
            Removed: removed.join(', '),
          }),
          ...warnings.map((warning) => `Warning: ${warning}`),
        ],
      ),
  );
}

function describe(links: LinkView[]): string[] {
  const rows = links.map(({ name, up, mode, jobs, reason = '' }) => [
    name,
    up ? 'up' : 'down',
    mode,
    String(jobs ?? '?'),
    reason,
  ]);
  return table(['NAME', 'STATE', 'MODE', 'JOBS', 'REASON'], rows, 'No links.');
}
