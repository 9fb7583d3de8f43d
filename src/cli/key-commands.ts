import { type Command, InvalidArgumentError } from 'commander';
import { z } from 'zod';
import { type KeyView, keyView, newKeyView, SCOPES } from '../core/account.ts';
import { zonedTime } from '../core/time.ts';
import { showPage } from './answers.ts';
import { call, path } from './client.ts';
import { collect, subcommand } from './options.ts';
import { fields, localTime, type OutputOptions, show } from './output.ts';

interface KeyOptions extends OutputOptions {
  label?: string;
  scope?: string[];
  expires?: string;
}

export function addKeyCommands(program: Command): void {
  const keys = program.command('keys').description('manage the API keys of an account');

  subcommand(keys, 'list <account>', 'list its keys').action(
    (account: string, options: OutputOptions) =>
      showPage(options, {
        route: path`/v1/accounts/${account}/keys`,
        item: keyView,
        headings: ['ID', 'LABEL', 'SCOPES', 'EXPIRES', 'LAST USED'],
        row,
        empty: 'No keys.',
      }),
  );

  subcommand(keys, 'add <account>', 'make a key, which is shown once')
    .option('--label <text>', 'what it is for')
    .option('--scope <scope>', `only ${SCOPES.join(', ')}; may be repeated`, collect)
    .option('--expires <when>', 'a number of days such as 90d, or a time with its offset', expiry)
    .action(async (account: string, options: KeyOptions) => {
      const body = { label: options.label, scopes: options.scope, expiresAt: options.expires };
      const made = await call('POST', path`/v1/accounts/${account}/keys`, newKeyView, body);
      show(options, made, () =>
        fields({
          Key: made.key,
          Id: made.id,
          Label: made.label,
          Scopes: scopesOf(made),
          Expires: timeOrNever(made.expiresAt),
        }),
      );
    });

  subcommand(keys, 'revoke <account> <id>', 'end a key at once').action(
    async (account: string, id: string, options: OutputOptions) => {
      await call('DELETE', path`/v1/accounts/${account}/keys/${id}`, z.undefined());
      show(options, { revoked: id }, () => [`Revoked ${id}.`]);
    },
  );
}

function row(key: KeyView): string[] {
  const { id, label, expiresAt, lastUsedAt } = key;
  return [id, label, scopesOf(key), timeOrNever(expiresAt), timeOrNever(lastUsedAt)];
}

function expiry(text: string): string {
  if (zonedTime.safeParse(text).success) return text;
  const [, days] = /^([1-9]\d{0,4})d$/.exec(text) ?? [];
  if (!days) throw new InvalidArgumentError('Write it as 90d, or as 2030-01-31T00:00:00Z.');
  return new Date(Date.now() + Number(days) * 24 * 60 * 60 * 1000).toISOString();
}

function scopesOf({ scopes }: KeyView): string {
  return scopes?.join(', ') ?? 'as the account';
}

function timeOrNever(time: string | null): string {
  return time === null ? 'never' : localTime(time);
}
