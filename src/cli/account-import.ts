import { z } from 'zod';
import { accountView } from '../core/account.ts';
import { decodeText } from '../core/charset.ts';
import { SetupError } from '../core/errors.ts';
import { call, Refusal } from './client.ts';
import { readWhole } from './input.ts';
import { type OutputOptions, show } from './output.ts';

const LARGEST_FILE = 64 * 1024 * 1024;

/** An account that is refused, as one that exists is, does not stop the others. */
export async function importAccounts(file: string, options: OutputOptions): Promise<void> {
  const results: { name: string; error?: string }[] = [];
  for (const account of await readAccounts(file)) {
    try {
      await call('POST', '/v1/accounts', accountView, account);
      results.push({ name: account.name });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      results.push({ name: account.name, error: error.message });
      process.exitCode = 1;
    }
  }
  show(options, { results }, () => [
    ...results.map(({ name, error }) => `${name}: ${error ?? 'added'}`),
    `${file} holds passwords: delete it once all are added.`,
  ]);
}

async function readAccounts(file: string) {
  const content = await readWhole(file, LARGEST_FILE);
  try {
    return z.array(z.looseObject({ name: z.string() })).parse(JSON.parse(decodeText(content)));
  } catch {
    // The parser's own message quotes the file, and so perhaps a password.
    throw new SetupError(`${file} is not a JSON list of accounts, each with a name`);
  }
}
