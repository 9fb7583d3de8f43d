import type { Command } from 'commander';
import { nodeView } from '../core/node-view.ts';
import { showPage } from './answers.ts';
import { subcommand } from './options.ts';
import { localTime, type OutputOptions } from './output.ts';

export function addNodesCommand(program: Command): void {
  subcommand(program, 'nodes', 'show the live nodes, with their roles and leases').action(
    (options: OutputOptions) =>
      showPage(options, {
        route: '/v1/nodes',
        item: nodeView,
        headings: ['NODE', 'ROLES', 'STARTED', 'LEASES'],
        row: ({ id, self, roles, startedAt, leases }) => [
          self ? `${id} (this one)` : id,
          roles.join(','),
          localTime(startedAt),
          leases.join(' '),
        ],
        empty: 'No nodes.',
      }),
  );
}
