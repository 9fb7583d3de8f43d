import { type Command, Option } from 'commander';
import { z } from 'zod';
import { plural } from '../core/text.ts';
import { CALL_STATES, type CallView, callView } from '../core/webhook.ts';
import { showPage } from './answers.ts';
import { call, path } from './client.ts';
import { listCommand, type PageOptions, subcommand } from './options.ts';
import { localTime, show } from './output.ts';

interface CallOptions extends PageOptions {
  state?: string;
  subscription?: string;
  since?: string;
}

export function addWebhookCommands(program: Command): void {
  const webhooks = program.command('webhooks').description('list and replay calls to applications');

  withFilter(listCommand(webhooks, 'list calls, newest first')).action(list);

  withFilter(subcommand(webhooks, 'replay [id]', 'make one call again, or all that have failed'))
    .option('--since <time>', 'only those since, say, 2026-01-31T09:00:00Z')
    .action(replay);
}

function withFilter(command: Command): Command {
  return command
    .addOption(new Option('--state <state>', 'those in this state').choices(CALL_STATES))
    .option('--subscription <id>', 'only those of this subscription');
}

function list(options: CallOptions): Promise<void> {
  return showPage(options, {
    route: '/v1/webhooks',
    query: { state: options.state, subscription: options.subscription },
    item: callView,
    headings: ['ID', 'AT', 'TYPE', 'STATE', 'ATTEMPTS', 'REASON'],
    row,
    empty: 'No calls.',
  });
}

function row({ id, at, type, state, attempts, reason }: CallView): string[] {
  return [id, localTime(at), type, state, String(attempts), reason];
}

async function replay(
  id: string | undefined,
  options: CallOptions,
  command: Command,
): Promise<void> {
  const { state, subscription, since } = options;
  if (id === undefined) {
    const filter = { state, subscription, since };
    const answer = await call(
      'POST',
      '/v1/webhooks/replay',
      z.object({ replayed: z.number() }),
      filter,
    );
    show(options, answer, ({ replayed }) => [`Queued ${plural(replayed, 'call')} again.`]);
    return;
  }
  if (state ?? subscription ?? since) command.error('error: give either an id or a filter');
  const queued = await call('POST', path`/v1/webhooks/${id}/replay`, callView);
  show(options, queued, () => [`Queued ${id} again.`]);
}
