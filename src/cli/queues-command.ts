import type { Command } from 'commander';
import { QUEUE_STATES, queueView } from '../core/queue-view.ts';
import { showPage } from './answers.ts';
import { subcommand } from './options.ts';
import { localTime, type OutputOptions } from './output.ts';

export function addQueuesCommand(program: Command): void {
  subcommand(program, 'queues', 'show how many messages each queue holds').action(
    (options: OutputOptions) =>
      showPage(options, {
        route: '/v1/queues',
        item: queueView,
        headings: ['name', ...QUEUE_STATES, 'oldest'].map((name) => name.toUpperCase()),
        row: (queue) => [
          queue.name,
          ...QUEUE_STATES.map((state) => String(queue[state])),
          queue.oldestAt ? localTime(queue.oldestAt) : '',
        ],
        empty: 'No queues.',
      }),
  );
}
