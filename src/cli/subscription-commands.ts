import { type Command, InvalidArgumentError } from 'commander';
import { type SubscriptionView, subscriptionView } from '../core/subscription.ts';
import { TOPICS } from '../core/webhook.ts';
import { remove, showPage } from './answers.ts';
import { call, path } from './client.ts';
import { collect, listCommand, orNull, type PageOptions, subcommand } from './options.ts';
import { fields, type OutputOptions, show } from './output.ts';

interface EditOptions extends OutputOptions {
  url?: string;
  secret?: string;
  sender?: string[];
}

interface AddOptions extends EditOptions {
  topic?: string[];
  account?: string;
  format?: string;
  address?: string;
  keyword?: string;
  port?: number;
  applicationId?: string;
  everyMessage?: boolean;
}

export function addSubscriptionCommands(program: Command): void {
  const group = program.command('subscriptions').description('manage what applications are told');

  listCommand(group, 'list them').action(list);

  withChanges(subcommand(group, 'add', 'subscribe; by default to the answers to what is sent'))
    .option('--address <identity>', 'messages to this number, mail address or SIP address')
    .option('--keyword <word>', 'SMS and MMS that start with this word')
    .option('--port <port>', 'SMS to this port', portNumber)
    .option('--application-id <id>', 'MMS for this application')
    .option('--topic <topic>', `${TOPICS.join(', ')}; may be repeated (default: messages)`, collect)
    .option('--every-message', "the statuses of all messages, and not only of the account's")
    .option('--account <name>', 'whose it is (default: your own)')
    .option('--format <format>', 'how calls are written and signed (default: standard)')
    .action(add);

  subcommand(group, 'show <id>', 'show one').action(async (id: string, options: OutputOptions) =>
    show(options, await call('GET', path`/v1/subscriptions/${id}`, subscriptionView), describe),
  );

  withChanges(subcommand(group, 'edit <id>', 'change one; "" clears --url or --sender')).action(
    async (id: string, options: EditOptions) => {
      const route = path`/v1/subscriptions/${id}`;
      show(options, await call('PATCH', route, subscriptionView, changesOf(options)), describe);
    },
  );

  subcommand(group, 'remove <id>', 'end one').action((id: string, options: OutputOptions) =>
    remove(options, path`/v1/subscriptions/${id}`, id),
  );
}

function withChanges(command: Command): Command {
  return command
    .option('--url <url>', 'where to call; with none, messages are only kept and streamed')
    .option('--secret <secret>', 'to sign with; a new subscription gets one made')
    .option(
      '--sender <filter>',
      'only from this address, +1303* or *@example.com; may be repeated',
      collect,
    );
}

function changesOf({ url, secret, sender }: EditOptions): object {
  return { url: orNull(url), secret, senders: sender?.join('') === '' ? null : sender };
}

function list(options: PageOptions): Promise<void> {
  return showPage(options, {
    route: '/v1/subscriptions',
    item: subscriptionView,
    headings: ['ID', 'ACCOUNT', 'GETS', 'URL'],
    row: (each) => [each.id, each.account, wishesOf(each), each.url ?? ''],
    empty: 'No subscriptions.',
  });
}

async function add(options: AddOptions): Promise<void> {
  const { topic, account, format, address, keyword, port, applicationId, everyMessage } = options;
  const claim = { address, keyword, port, applicationId };
  const body = { ...changesOf(options), ...claim, topics: topic, account, format, everyMessage };
  show(options, await call('POST', '/v1/subscriptions', subscriptionView, body), describe);
}

function describe(subscription: SubscriptionView): string[] {
  const { id, account, url, format, senders, secret } = subscription;
  return fields({
    Subscription: id,
    Account: account,
    Gets: wishesOf(subscription),
    From: senders?.join(', '),
    URL: url,
    Format: format,
    Secret: secret && `${secret} (not shown again)`,
  });
}

function wishesOf(subscription: SubscriptionView): string {
  const { topics, address, keyword, port, applicationId, everyMessage } = subscription;
  const claim = [
    address && `to ${address}`,
    keyword && `with the keyword ${keyword}`,
    port !== undefined && `on port ${port}`,
    applicationId && `for ${applicationId}`,
  ].filter(Boolean);
  const words = {
    messages: claim.length > 0 ? `messages ${claim.join(' ')}` : 'answers',
    statuses: everyMessage ? 'all statuses' : 'statuses',
    contacts: 'contacts',
  };
  return topics.map((topic) => words[topic]).join(', ');
}

function portNumber(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError('Give a number from 0 to 65535.');
}
