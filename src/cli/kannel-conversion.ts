/** `reachbook init --from-kannel`: writes a conversion, keeping passwords out of the configuration. */
import { appendFileSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import { parseEnv } from 'node:util';
import { stringify } from 'yaml';
import { loadVariables } from '../config/environment.ts';
import { convertKannel } from '../config/kannel/convert.ts';
import { SetupError } from '../core/errors.ts';
import { plural } from '../core/text.ts';
import { type OutputOptions, show } from './output.ts';

const ACCOUNTS_FILE = 'kannel-accounts.json';
const OWNER_ONLY = 0o600;

export function initFromKannel(
  source: string,
  file: string,
  options: OutputOptions & { force?: boolean },
): void {
  const { links, passwords, routes, accounts, remarks } = convertKannel(source);
  const existing = [file, ...(accounts.length > 0 ? [ACCOUNTS_FILE] : [])].find(existsSync);
  if (existing && !options.force) throw new SetupError(`${existing} exists; --force replaces it`);

  const variables = loadVariables();
  let added = '';
  for (const [link, password] of passwords) {
    const base = `LINK_${link.toUpperCase().replaceAll('-', '_')}_PASSWORD`;
    let name = base;
    for (let n = 2; (variables[name] ?? password) !== password; n++) name = `${base}_${n}`;
    if (variables[name] === undefined) added += `${assignment(name, password)}\n`;
    variables[name] = password;
    links[link] = { ...links[link], password: `\${${name}}` };
  }
  const heading = '# Converted from Kannel. Put in your domain, and add your region and numbers.\n';
  writeFileSync(file, heading + stringify({ domain: 'gw.example.com', links, routes }));
  if (added) appendFileSync('.env', `\n${added}`, { mode: OWNER_ONLY });
  if (accounts.length > 0) {
    // A file that is written over would keep its permissions.
    rmSync(ACCOUNTS_FILE, { force: true });
    writeFileSync(ACCOUNTS_FILE, JSON.stringify(accounts, null, 2), { mode: OWNER_ONLY });
  }

  const names = accounts.map(({ name }) => name);
  show(options, { file, links: Object.keys(links), routes, accounts: names, remarks }, () => [
    ...remarks.map(({ file, line, message }) => `${file}:${line}: ${message}`),
    `Wrote ${file}: ${plural(Object.keys(links).length, 'link')}, ${plural(routes.length, 'route')}.`,
    ...(added ? ["The links' passwords are in .env."] : []),
    ...(names.length > 0
      ? [`Once the gateway runs, add the users with: reachbook accounts import ${ACCOUNTS_FILE}`]
      : []),
  ]);
}

/** A .env file has no escapes, so this finds the quotes that keep the value. */
function assignment(name: string, value: string): string {
  const line = ["'", '`', '"', '']
    .map((mark) => `${name}=${mark}${value}${mark}`)
    .find((each) => Reflect.get(parseEnv(each), name) === value);
  if (line === undefined) throw new SetupError(`A .env file cannot hold ${name}; export it first`);
  return line;
}
