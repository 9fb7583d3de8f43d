import { type Command, Option } from 'commander';
import { type MessageView, messageView } from '../core/message-view.ts';
import { STATUSES } from '../core/message.ts';
import { pageOf } from '../core/page.ts';
import { shorten } from '../core/text.ts';
import { call, path, type Query, withQuery } from './client.ts';
import { listCommand, type PageOptions, subcommand } from './options.ts';
import { columns, fields, indented, localTime, type OutputOptions, show, table } from './output.ts';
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
    .action(async (options: PageOptions & Query) => {
      const { status, address, contact, channel, since, until, limit, cursor } = options;
      const page = await call(
        'GET',
        withQuery('/v1/messages', {
          status,
          address,
          contact,
          channel,
          since,
          until,
          limit,
          cursor,
        }),
        pageOf(messageView),
      );
      const headings = ['ID', 'ACCEPTED', 'STATUS', 'FROM', 'TO', 'TEXT'];
      show(options, page, ({ items, next }) =>
        table(headings, items.map(row), 'No messages.', next),
      );
    });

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
