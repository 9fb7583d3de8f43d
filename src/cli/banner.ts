import { delimiter, relative, sep } from 'node:path';
import { apiKeyFile } from '../accounts/api-key.ts';
import type { Environment } from '../config/environment.ts';
import { version } from '../config/version.ts';
import { bracketed, hostToDial } from '../core/networks.ts';
import { SIGN_IN_MINUTES } from '../core/sandbox-view.ts';
import { columns } from './output.ts';

/**
 * What a gateway prints once it listens. It says where the key is, and never the key. Only a sandbox
 * has a `signInToken`.
 */
export function banner(
  environment: Environment,
  ports: Map<string, number>,
  signInToken?: string,
): string[] {
  const isSandbox = signInToken !== undefined;
  const { host, apiKey, dataDirectory, config } = environment;
  const url = `http://${hostToDial(host)}:${ports.get('http') ?? ''}`;
  const key =
    apiKey === undefined ? `the key in ${apiKeyFile(dataDirectory)}` : 'REACHBOOK_API_KEY';
  const listeners = [...ports].map(([protocol, port]) => [
    protocol.toUpperCase(),
    `${bracketed(host)}:${port}`,
  ]);
  const facts = [
    ...listeners,
    ['Console', `${url}/`],
    ['API', `${url}/docs`],
    ['Sign in', `as admin, with ${key} as the password`],
  ];
  const title = isSandbox
    ? [
        `Reachbook ${version} is running as a SANDBOX, because there is no ${config}.`,
        'Its carrier, mailbox and SIP phones are simulated: no message leaves this machine.',
      ]
    : [`Reachbook ${version} is running with ${config}.`];
  return [
    '',
    ...title,
    '',
    ...columns(facts, '  '),
    '',
    ...(isSandbox ? tour(environment, url, signInToken) : []),
  ];
}

function tour({ variables, dataDirectory }: Environment, url: string, token: string): string[] {
  // Another terminal does not have this one's variables.
  const settings = [
    url === 'http://127.0.0.1:8080' ? '' : `REACHBOOK_URL=${url} `,
    variables.REACHBOOK_DATA_DIR ? `REACHBOOK_DATA_DIR=${shellWord(dataDirectory)} ` : '',
  ];
  const command = settings.join('') + ownCommand();
  return [
    `Start here, with the simulated phones. The link signs you in, once, within ${SIGN_IN_MINUTES} minutes:`,
    // A browser sends the fragment to nobody.
    `  ${url}/#/sandbox?token=${token}`,
    '',
    "Or in another terminal, in this folder, send a message from Alice to John's work phone:",
    `  ${command} send @john/work-phone "Lunch at noon?" --from alice@example.com --wait`,
    '',
    "Then answer from that phone, and see the answer reach Alice's mailbox:",
    `  ${command} sandbox reply @john/work-phone "Yes, see you there"`,
    '',
    `To connect a real carrier: ${ownCommand()} init`,
    '',
  ];
}

/** How to call this very program. */
function ownCommand(): string {
  const script = process.argv[1] ?? '';
  const folders = (process.env.PATH ?? '').split(delimiter);
  const isInstalled = folders.some(
    (folder) => `${folder}${sep}reachbook` === script && !folder.includes('node_modules'),
  );
  if (isInstalled) return 'reachbook';
  // Under `npm start` this folder is the package, and npx finds its command there.
  if (process.env.npm_package_name === 'reachbook') return 'npx reachbook';
  const nearby = relative(process.cwd(), script);
  return `node ${shellWord(nearby.startsWith('..') ? script : nearby)}`;
}

function shellWord(text: string): string {
  return /^[\w./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}
