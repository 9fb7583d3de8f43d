import type { Command } from 'commander';
import { nodeView } from '../core/node-view.ts';
import { pageOf } from '../core/page.ts';
import { call } from './client.ts';
import { subcommand } from './options.ts';
import { type OutputOptions, show, table } from './output.ts';

export function addNodesCommand(program: Command): void {
  subcommand(program, 'nodes', 'show the live nodes, with their roles and leases').action(
    async (options: OutputOptions) =>
      show(options, await call('GET', '/v1/nodes', pageOf(nodeView)), ({ items }) => {
        const rows = items.map(({ id, self, roles, startedAt, leases }) => [
          self ? `${id} (this one)` : id,
          roles.join(','),
          startedAt,
          leases.join(' '),
        ]);
        return table(['NODE', 'ROLES', 'STARTED', 'LEASES'], rows, 'No nodes.');
      }),
  );
}
