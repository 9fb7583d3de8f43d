import { type Command, Option } from 'commander';
import type { z } from 'zod';
import { dryRunView, type MessageView, sendView } from '../core/message-view.ts';
import { attachOption, readAttachments } from './attachments.ts';
import { call } from './client.ts';
import { readText } from './input.ts';
import { describeTrace, getMessage } from './message-commands.ts';
import { collect, subcommand, wholeNumber } from './options.ts';
import { columns, fields, type OutputOptions, show } from './output.ts';
import { poll } from './poll.ts';
import { describeArrival, listArrivals } from './sandbox-commands.ts';

const RECEIPT_PATIENCE_MS = 1000;

interface SendOptions extends OutputOptions {
  csv?: string;
  attach?: string[];
  from?: string;
  instance?: string;
  subject?: string;
  expiresIn?: number;
  priority?: string;
  sendAt?: string;
  can?: string[];
  property?: string;
  operator?: string;
  ownOperator?: boolean;
  allDevices?: boolean;
  fallbackAfter?: number;
  whoeverIsActive?: boolean;
  confirm?: boolean;
  dryRun?: boolean;
  wait?: boolean;
  timeout: number;
}

export function addSendCommand(program: Command): void {
  const csv = new Option(
    '--csv <file>',
    'send to each row of a file (- is standard input); the only argument is a text for all',
  );
  subcommand(program, 'send', 'send a message through the running gateway')
    .argument('[to]', '@john, @john/work-phone, a phone number, a mail address or category:friends')
    .argument(
      '[text]',
      'the text, or - to read it from standard input; may be left out with --attach',
    )
    .addOption(attachOption())
    .option('--from <identity>', 'the number or mail address that answers go to')
    .option('--instance <instance>', 'the device that the sender writes on, such as an IMEI')
    .option('--subject <subject>', 'the subject, for a mailbox')
    .option('--expires-in <seconds>', 'how long it may wait for delivery', wholeNumber)
    .addOption(
      new Option('--priority <priority>', 'high overtakes what waits').choices(['normal', 'high']),
    )
    .addOption(
      new Option('--send-at <time>', 'not before, such as 2026-01-31T09:00:00Z').conflicts('wait'),
    )
    .option(
      '--can <what>',
      'to the device that can do this, such as video; may be repeated',
      collect,
    )
    .option('--property <word>', 'to the device that is, say, office')
    .option('--operator <realm>', 'to the device on this operator')
    .option('--own-operator', "to the device on the gateway's own operator")
    .option('--all-devices', 'to every device that fits')
    .option(
      '--fallback-after <seconds>',
      'with no receipt by then, try the next device',
      wholeNumber,
    )
    .option('--whoever-is-active', 'do not wait while someone else uses a shared device')
    .option('--confirm', 'the recipient is marked sensitive, and the message is right')
    .option('--dry-run', 'show where it would go, and send nothing')
    .option('--wait', 'wait until it has left, show its trace, and fail if it did not leave')
    .option('--timeout <seconds>', 'how long --wait waits', wholeNumber, 30)
    .addOption(csv.conflicts(['wait', 'allDevices']))
    .option(
      '--key <key>',
      'with --csv: runs with the same key and file within 24 hours send no row twice',
    )
    .action(send);
}

async function send(
  to: string | undefined,
  given: string | undefined,
  options: SendOptions,
  command: Command,
): Promise<void> {
  if (options.csv !== undefined) {
    const { sendCsv } = await import('./send-csv.ts');
    return sendCsv(options.csv, await settingsOf(options), command);
  }
  if (to === undefined) command.error("error: missing required argument 'to'");
  if (given === undefined && !options.attach)
    command.error("error: missing required argument 'text'");
  const text = await readText(given);
  const body = { to, text, ...(await settingsOf(options)) };
  if (options.dryRun) {
    const outcome = await call('POST', '/v1/messages', dryRunView, { ...body, dryRun: true });
    show(options, outcome, ({ messages }) => messages.flatMap(describeRehearsal));
    return;
  }
  const accepted = await call('POST', '/v1/messages', sendView, body);
  const { messages = [{ to, id: accepted.id }] } = accepted;
  if (messages.some(({ error }) => error)) process.exitCode = 1;
  if (!options.wait) {
    const done = (id: string) =>
      options.sendAt ? `Scheduled ${id} for ${options.sendAt}` : `Queued ${id}`;
    show(options, accepted, ({ id }) =>
      accepted.messages
        ? columns(messages.map((each) => [each.to, each.error?.detail ?? done(each.id ?? '')]))
        : [done(id)],
    );
    return;
  }
  for (const each of messages) {
    if (each.id) await showOutcome(each.id, options);
    else show(options, each, ({ error }) => [`${each.to}: ${error?.detail ?? ''}`]);
  }
}

async function settingsOf(options: SendOptions): Promise<object> {
  const { from, instance, subject, expiresIn, priority, sendAt } = options;
  const { can, property, operator, ownOperator, allDevices, fallbackAfter } = options;
  const device = { can, property, operator, ownOperator };
  return {
    from,
    instance,
    subject,
    expiresIn,
    priority,
    sendAt,
    allDevices,
    fallbackAfter,
    device: Object.values(device).some(Boolean) ? device : undefined,
    whoeverIsActive: options.whoeverIsActive,
    confirm: options.confirm,
    attachments: await readAttachments(options.attach),
  };
}

function describeRehearsal(outcome: z.infer<typeof dryRunView>['messages'][number]): string[] {
  if ('error' in outcome) return [...fields({ To: outcome.to, Refused: outcome.error.detail }), ''];
  const { to, delivery, segments, encoding, reason, conversions, sensitive } = outcome;
  const lines = fields({
    To: to,
    Target: delivery ? [delivery.nickname, delivery.to].filter(Boolean).join(', ') : 'the inbox',
    Link: delivery && `${delivery.link} (${delivery.channel})`,
    Segments: segments === undefined ? undefined : `${segments} (${encoding ?? ''})`,
    Reason: reason,
    Changes: conversions.join('; '),
    Sensitive: sensitive ? 'sending needs --confirm' : undefined,
  });
  return [...lines, ''];
}

async function showOutcome(id: string, options: SendOptions): Promise<void> {
  const message = await outcomeOf(id, options.timeout * 1000);
  const arrived = (await listArrivals())?.find(
    (arrival) => arrival.to === message.delivery?.to && arrival.at >= message.acceptedAt,
  );
  const arrival = arrived ? ['', ...describeArrival(arrived)] : [];
  show(options, message, () => [
    `Message ${message.id}: ${message.status}`,
    ...describeTrace(message),
    ...arrival,
  ]);
  if (!['sent', 'delivered', 'received'].includes(message.status)) process.exitCode = 1;
}

async function outcomeOf(id: string, patience: number): Promise<MessageView> {
  const read = () => getMessage(id);
  const message = await poll(patience, read, ({ status }) => status !== 'queued');
  if (message.status !== 'sent' || message.delivery?.channel === 'email') return message;
  return poll(RECEIPT_PATIENCE_MS, read, ({ status }) => status !== 'sent');
}
