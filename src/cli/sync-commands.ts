import { type Command, Option } from 'commander';
import { FIELDS, type RuleView, ruleView } from '../core/sync-view.ts';
import { remove, showPage } from './answers.ts';
import { call, path } from './client.ts';
import { collect, listCommand, type PageOptions, subcommand } from './options.ts';
import { fields, type OutputOptions, show } from './output.ts';

interface RuleOptions extends OutputOptions {
  oneWay?: boolean;
  twoWay?: boolean;
  contacts?: string;
  category?: string[];
  fields?: string;
  readOnly?: boolean;
}

export function addSyncCommands(program: Command): void {
  const sync = program.command('sync').description('manage which devices sync which contacts');

  listCommand(sync, 'list the rules')
    .option('--contact <contact>', "only those of one contact's devices")
    .action((options: PageOptions & { contact?: string }) =>
      showPage(options, {
        route: '/v1/sync-rules',
        query: { contact: options.contact },
        item: ruleView,
        headings: ['ID', 'FROM', 'TO', 'DIRECTION', 'SHARES'],
        row,
        empty: 'No sync rules.',
      }),
    );

  withTerms(subcommand(sync, 'add <from> <to>', 'join two devices, such as @john/phone')).action(
    async (from: string, to: string, options: RuleOptions) => {
      const body = { from, to, ...termsOf(options, {}) };
      show(options, await call('POST', '/v1/sync-rules', ruleView, body), describeRule);
    },
  );

  subcommand(sync, 'show <id>', 'show a rule').action(
    async (id: string, options: OutputOptions) => {
      show(options, await call('GET', path`/v1/sync-rules/${id}`, ruleView), describeRule);
    },
  );

  withTerms(subcommand(sync, 'edit <id>', 'change a rule; what is not given stays')).action(
    async (id: string, options: RuleOptions) => {
      const route = path`/v1/sync-rules/${id}`;
      const { policy } = await call('GET', route, ruleView);
      show(options, await call('PATCH', route, ruleView, termsOf(options, policy)), describeRule);
    },
  );

  subcommand(sync, 'remove <id>', 'delete a rule').action((id: string, options: OutputOptions) =>
    remove(options, path`/v1/sync-rules/${id}`, id),
  );
}

function withTerms(command: Command): Command {
  const contacts = new Option('--contacts <which>', 'whose cards (default: entered)');
  return command
    .addOption(
      new Option('--one-way', 'the second device only reads (default)').conflicts('twoWay'),
    )
    .option('--two-way', 'the second device writes too')
    .addOption(contacts.choices(['entered', 'all', 'own']))
    .option('--category <name>', 'only this category; repeat for more, "" for any', collect)
    .option('--fields <list>', `only these, "" for all: ${FIELDS.join(', ')}`)
    .option('--read-only', 'neither device writes')
    .option('--no-read-only', 'lift that');
}

function termsOf(options: RuleOptions, before: Partial<RuleView['policy']>): object {
  const { oneWay, twoWay, contacts, category, readOnly } = options;
  const listed = options.fields?.split(',').map((field) => field.trim());
  const isPolicyGiven = (contacts ?? category ?? listed ?? readOnly) !== undefined;
  const policy = {
    contacts: contacts ?? before.contacts,
    categories: category ? orAll(category) : before.categories,
    fields: listed ? orAll(listed) : before.fields,
    readOnly: readOnly ?? before.readOnly,
  };
  const direction = twoWay ? 'two-way' : 'one-way';
  return {
    direction: (oneWay ?? twoWay) ? direction : undefined,
    policy: isPolicyGiven ? policy : undefined,
  };
}

function orAll(names: string[]): string[] | undefined {
  const given = names.filter(Boolean);
  return given.length > 0 ? given : undefined;
}

function row({ id, from, to, direction, policy }: RuleView): string[] {
  return [id, from.address, to.address, direction, describePolicy(policy)];
}

function describeRule({ id, from, to, direction, policy }: RuleView): string[] {
  return fields({
    Id: id,
    From: `${from.address} (${from.addressBook})`,
    To: `${to.address} (${to.addressBook})`,
    Direction: direction,
    Shares: describePolicy(policy),
    Policy: policy.uri,
  });
}

function describePolicy(policy: RuleView['policy']): string {
  const { contacts, categories, readOnly } = policy;
  const parts = [
    contacts === 'own' ? 'own card' : `${contacts} contacts`,
    categories && `in ${categories.join(', ') || 'no category'}`,
    policy.fields && `only ${policy.fields.join(', ') || 'names'}`,
    readOnly && 'read-only',
  ];
  return parts.filter(Boolean).join('; ');
}
