import type { Command } from 'commander';
import { pageOf } from '../core/page.ts';
import { QUEUE_STATES, queueView } from '../core/queue-view.ts';
import { call } from './client.ts';
import { subcommand } from './options.ts';
import { localTime, type OutputOptions, show, table } from './output.ts';

export function addQueuesCommand(program: Command): void {
  subcommand(program, 'queues', 'show how many messages each queue holds').action(
    async (options: OutputOptions) => {
      const page = await call('GET', '/v1/queues', pageOf(queueView));
      const headings = ['name', ...QUEUE_STATES, 'oldest'].map((name) => name.toUpperCase());
      const rows = page.items.map((queue) => [
        queue.name,
        ...QUEUE_STATES.map((state) => String(queue[state])),
        queue.oldestAt ? localTime(queue.oldestAt) : '',
      ]);
      show(options, page, () => table(headings, rows, 'No queues.'));
    },
  );
}
