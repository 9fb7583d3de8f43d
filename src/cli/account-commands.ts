import { text } from 'node:stream/consumers';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { z } from 'zod';
import { accountLimits, accountView, SCOPES } from '../core/account.ts';
import { randomToken } from '../core/id.ts';
import { pageOf } from '../core/page.ts';
import { importAccounts } from './account-import.ts';
import { call, path, withQuery } from './client.ts';
import { collect, listCommand, type PageOptions, subcommand } from './options.ts';
import { fields, type OutputOptions, show, table } from './output.ts';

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

  listCommand(accounts, 'list accounts').action(async (options: PageOptions) => {
    const { limit, cursor } = options;
    const page = await call(
      'GET',
      withQuery('/v1/accounts', { limit, cursor }),
      pageOf(accountView),
    );
    const rows = page.items.map(({ name, scopes, identities }) => [
      name,
      scopes.join(', '),
      identities.join(', '),
    ]);
    show(options, page, ({ next }) =>
      table(['NAME', 'SCOPES', 'MAY ACT AS'], rows, 'No accounts.', next),
    );
  });

  withSettings(
    subcommand(
      accounts,
      'add <name>',
      'add an account; with no password, one is made and shown once',
    ),
  ).action(async (name: string, options: AccountOptions) => {
    const settings = await settingsOf(options);
    const made = settings.password === undefined ? randomToken(24) : undefined;
    const account = await call('POST', '/v1/accounts', accountView, {
      ...settings,
      name,
      password: settings.password ?? made,
      limits: options.limit,
    });
    show(options, { ...account, password: made }, describeAccount);
  });

  withSettings(
    subcommand(
      accounts,
      'edit <name>',
      'replace its password, identities or scopes, or change limits',
    ),
  )
    .option('--unsubscribe', 'hold no more messages for it, until it next binds to receive')
    .action(async (name: string, options: AccountOptions) => {
      const route = path`/v1/accounts/${name}`;
      const kept = options.limit && (await call('GET', route, accountView)).limits;
      const changes = {
        ...(await settingsOf(options)),
        limits: options.limit && { ...kept, ...options.limit },
        subscribed: options.unsubscribe ? false : undefined,
      };
      show(options, await call('PATCH', route, accountView, changes), describeAccount);
    });

  subcommand(accounts, 'import <file>', 'add the accounts of a JSON list').action(importAccounts);

  subcommand(accounts, 'remove <name>', 'delete an account').action(
    async (name: string, options: OutputOptions) => {
      await call('DELETE', path`/v1/accounts/${name}`, z.undefined());
      show(options, { removed: name }, () => [`Removed ${name}.`]);
    },
  );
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
