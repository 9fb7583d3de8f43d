import { type Command, Option } from 'commander';
import { type MessageView, messageView } from '../core/message-view.ts';
import { STATUSES } from '../core/message.ts';
import { shorten } from '../core/text.ts';
import { showPage } from './answers.ts';
import { call, path, type Query } from './client.ts';
import { listCommand, type PageOptions, subcommand } from './options.ts';
import { columns, fields, indented, localTime, type OutputOptions, show } from './output.ts';
import { addReplyCommand } from './reply-command.ts';

export function addMessageCommands(program: Command): void {
  const messages = program
    .command('messages')
    .description('list, show, answer, cancel and retry messages');

  listCommand(messages, 'list messages, newest first')
    .addOption(
      new Option('--status <status>', 'only these; "received" is the inbox').choices(STATUSES),
    )
    .option('--address <identity>', 'from or to this number or address')
    .option('--contact <contact>', 'from or to this contact')
    .option('--channel <channel>', 'in or out by sms, mms, email, sip or http')
    .option('--since <time>', 'accepted at or after, such as 2026-01-31T09:00:00Z')
    .option('--until <time>', 'accepted before')
    .action(list);

  subcommand(messages, 'show <id>', 'show a message, and why it went where it did').action(
    async (id: string, options: OutputOptions) =>
      show(options, await getMessage(id), describeMessage),
  );

  addReplyCommand(messages);

  subcommand(messages, 'cancel <id>', 'end a message that has not left').action(
    async (id: string, options: OutputOptions) => {
      const message = await call('POST', path`/v1/messages/${id}/cancel`, messageView);
      show(options, message, () => [`Cancelled ${message.id}.`]);
    },
  );

  subcommand(messages, 'retry <id>', 'send a failed or expired message again').action(
    async (id: string, options: OutputOptions) => {
      const message = await call('POST', path`/v1/messages/${id}/retry`, messageView);
      show(options, message, () => [`Queued ${message.id} again.`]);
    },
  );
}

function list(options: PageOptions & Query): Promise<void> {
  const { status, address, contact, channel, since, until } = options;
  return showPage(options, {
    route: '/v1/messages',
    query: { status, address, contact, channel, since, until },
    item: messageView,
    headings: ['ID', 'ACCEPTED', 'STATUS', 'FROM', 'TO', 'TEXT'],
    row,
    empty: 'No messages.',
  });
}

export function getMessage(id: string): Promise<MessageView> {
  return call('GET', path`/v1/messages/${id}`, messageView);
}

function row({ id, acceptedAt, status, from = '', to, text }: MessageView): string[] {
  return [id, localTime(acceptedAt), status, shorten(from, 32), shorten(to, 32), shorten(text, 40)];
}

function describeMessage(message: MessageView): string[] {
  const { id, status, from, verified, to, subject, text, attachments } = message;
  const files = attachments.map(
    (file) => `${file.filename ?? file.contentType} (${file.size} bytes)`,
  );
  const sender = from && (verified ? from : `${from} (unverified)`);
  const head = fields({
    Message: id,
    Status: status,
    From: sender,
    To: to,
    Subject: subject,
    Attached: files.join(', '),
  });
  return [...head, '', ...indented(text), '', ...describeTrace(message)];
}

export function describeTrace({ events }: MessageView): string[] {
  return columns(
    events.map(({ at, type, reason }) => [localTime(at), type, reason]),
    '  ',
  );
}
