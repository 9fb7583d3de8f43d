import { text } from 'node:stream/consumers';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { z } from 'zod';
import { accountLimits, accountView, SCOPES } from '../core/account.ts';
import { randomToken } from '../core/id.ts';
import { importAccounts } from './account-import.ts';
import { remove, showPage } from './answers.ts';
import { call, path } from './client.ts';
import { collect, listCommand, type PageOptions, subcommand } from './options.ts';
import { fields, type OutputOptions, show } from './output.ts';

const LIMITS = Object.keys(accountLimits.shape);

interface AccountOptions extends OutputOptions {
  password?: string;
  passwordStdin?: boolean;
  identity?: string[];
  scope?: string[];
  limit?: Partial<Record<string, number>>;
  unsubscribe?: boolean;
}

export function addAccountCommands(program: Command): void {
  const accounts = program.command('accounts').description('manage who may use the gateway');

  listCommand(accounts, 'list accounts').action(list);

  subcommand(accounts, 'show <name>', 'show an account').action(
    async (name: string, options: OutputOptions) =>
      show(options, await call('GET', path`/v1/accounts/${name}`, accountView), describeAccount),
  );

  const adding = 'add an account; with no password, one is made and shown once';
  withSettings(subcommand(accounts, 'add <name>', adding)).action(add);

  const editing = 'replace its password, identities or scopes, or change limits';
  withSettings(subcommand(accounts, 'edit <name>', editing))
    .option('--unsubscribe', 'hold no more messages for it, until it next binds to receive')
    .action(edit);

  subcommand(accounts, 'import <file>', 'add the accounts of a JSON list').action(importAccounts);

  subcommand(accounts, 'remove <name>', 'delete an account').action(
    (name: string, options: OutputOptions) => remove(options, path`/v1/accounts/${name}`, name),
  );
}

function list(options: PageOptions): Promise<void> {
  return showPage(options, {
    route: '/v1/accounts',
    item: accountView,
    headings: ['NAME', 'SCOPES', 'MAY ACT AS'],
    row: ({ name, scopes, identities }) => [name, scopes.join(', '), identities.join(', ')],
    empty: 'No accounts.',
  });
}

async function add(name: string, options: AccountOptions): Promise<void> {
  const settings = await settingsOf(options);
  const made = settings.password === undefined ? randomToken(24) : undefined;
  const body = { ...settings, name, password: settings.password ?? made, limits: options.limit };
  const account = await call('POST', '/v1/accounts', accountView, body);
  show(options, { ...account, password: made }, describeAccount);
}

async function edit(name: string, options: AccountOptions): Promise<void> {
  const route = path`/v1/accounts/${name}`;
  const kept = options.limit && (await call('GET', route, accountView)).limits;
  const changes = {
    ...(await settingsOf(options)),
    limits: options.limit && { ...kept, ...options.limit },
    subscribed: options.unsubscribe ? false : undefined,
  };
  show(options, await call('PATCH', route, accountView, changes), describeAccount);
}

function withSettings(command: Command): Command {
  return command
    .addOption(
      new Option('--password <password>', 'other users of this machine may see it').conflicts(
        'passwordStdin',
      ),
    )
    .option('--password-stdin', 'read the password from standard input')
    .option(
      '--identity <identity>',
      'a number or an address it may act as; may be repeated',
      collect,
    )
    .option('--scope <scope>', `${SCOPES.join(', ')}; may be repeated`, collect)
    .option(
      '--limit <name=count>',
      `${LIMITS.join(', ')}; "none" lifts one; may be repeated`,
      collectLimit,
    );
}

function collectLimit(text: string, earlier: AccountOptions['limit']): AccountOptions['limit'] {
  const [, name = '', count] = /^(\w+)=(\d+|none)$/.exec(text) ?? [];
  if (!LIMITS.includes(name))
    throw new InvalidArgumentError(
      `Give one of ${LIMITS.join(', ')} and a count, such as daily=1000.`,
    );
  return { ...earlier, [name]: count === 'none' ? undefined : Number(count) };
}

async function settingsOf({ password, passwordStdin, identity, scope }: AccountOptions) {
  const typed = passwordStdin ? (await text(process.stdin)).replace(/\r?\n$/, '') : password;
  return { password: typed, identities: identity, scopes: scope };
}

function describeAccount({
  name,
  scopes,
  identities,
  limits = {},
  subscribed,
  password,
}: z.infer<typeof accountView> & { password?: string }): string[] {
  return fields({
    Account: name,
    Password: password,
    Scopes: scopes.join(', '),
    'May act as': identities.join(', '),
    Limits: Object.entries(limits)
      .map((pair) => pair.join('='))
      .join(', '),
    Subscribed: subscribed ? 'yes' : undefined,
  });
}
