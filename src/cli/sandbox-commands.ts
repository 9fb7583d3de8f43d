import type { Command } from 'commander';
import { type ContactView, contactView } from '../core/contact-view.ts';
import { nicknameKey } from '../core/contact.ts';
import { SetupError } from '../core/errors.ts';
import { pageOf } from '../core/page.ts';
import { type Arrival, arrival, isAt } from '../core/sandbox-view.ts';
import { quote, shorten } from '../core/text.ts';
import { attachOption, readAttachments } from './attachments.ts';
import { call, path, Refusal } from './client.ts';
import { subcommand } from './options.ts';
import { fields, indented, localTime, type OutputOptions, show, table } from './output.ts';
import { poll } from './poll.ts';

const ARRIVAL_PATIENCE_MS = 2000;

export function addSandboxCommands(program: Command): void {
  const sandbox = program
    .command('sandbox')
    .description("use the sandbox's simulated phones and mailboxes");

  subcommand(sandbox, 'arrivals', 'list what they have received, newest first').action(
    async (options: OutputOptions) => {
      const items = await requireArrivals();
      const rows = items.map(({ at, from, to, text, attachments = [] }) => [
        localTime(at),
        to,
        from,
        shorten([text, ...attachments.map((name) => `[${name}]`)].join(' ').trim(), 60),
      ]);
      show(options, { items, next: null }, () =>
        table(['ARRIVED', 'AT', 'FROM', 'TEXT'], rows, 'Nothing has arrived.'),
      );
    },
  );

  subcommand(sandbox, 'reply', 'answer the last message that one of them received')
    .argument('<from>', '@john/work-phone, @alice, a phone number or a mail address')
    .argument('[text]', 'the answer; may be left out with --attach', '')
    .addOption(attachOption())
    .action(reply);
}

async function reply(
  device: string,
  text: string,
  options: OutputOptions & { attach?: string[] },
): Promise<void> {
  const before = await requireArrivals();
  const { identity: from, instance } = device.startsWith('@')
    ? await deviceOf(device, before)
    : { identity: device, instance: null };
  const answered = await call('POST', '/v1/sandbox/replies', arrival, {
    from,
    instance: instance ?? undefined,
    text,
    attachments: await readAttachments(options.attach),
  });
  const isNew = (latest?: Arrival) => latest !== undefined && latest.at !== before[0]?.at;
  const [latest] = await poll(ARRIVAL_PATIENCE_MS, requireArrivals, ([first]) => isNew(first));
  const arrived = isNew(latest) ? latest : undefined;

  const inbox = [
    'It reached no other device. An answer to a message with no --from is in the inbox:',
    '  reachbook messages --status received',
  ];
  show(options, { answered, arrived }, () => [
    `${answered.to} answered ${answered.from}.`,
    '',
    ...(arrived ? describeArrival(arrived) : inbox),
  ]);
}

/** Of the devices that the address covers, the one that received something last. */
async function deviceOf(
  address: string,
  arrivals: Arrival[],
): Promise<ContactView['devices'][number]> {
  const [handle = '', nickname] = address.slice(1).split('/');
  const { devices } = await call('GET', path`/v1/contacts/${handle}`, contactView);
  const named = devices.filter(
    (each) => nickname === undefined || nicknameKey(each.nickname) === nicknameKey(nickname),
  );
  const [device = named[0]] = arrivals.flatMap((each) =>
    named.filter((candidate) => isAt(each, candidate)),
  );
  if (!device) throw new SetupError(`${quote(address)} names no device`);
  return device;
}

/** Undefined if the gateway is not a sandbox. */
export async function listArrivals(): Promise<Arrival[] | undefined> {
  try {
    return (await call('GET', '/v1/sandbox/arrivals', pageOf(arrival))).items;
  } catch (error) {
    if (error instanceof Refusal && error.problem.code === 'not_found') return undefined;
    throw error;
  }
}

async function requireArrivals(): Promise<Arrival[]> {
  const arrivals = await listArrivals();
  if (!arrivals)
    throw new SetupError('The gateway has a configuration file, so it is not a sandbox');
  return arrivals;
}

export function describeArrival({
  channel,
  from,
  to,
  instance,
  subject,
  text,
  attachments,
}: Arrival): string[] {
  const head = fields({
    Device: instance,
    From: from,
    Subject: subject,
    Attached: attachments?.join(', '),
  }).map((line) => `  ${line}`);
  return [
    `Arrived at the simulated ${channel === 'email' ? 'mailbox' : 'phone'} ${to}`,
    ...head,
    '',
    ...indented(text),
  ];
}
