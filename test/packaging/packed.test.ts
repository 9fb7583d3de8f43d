/** The package as users get it: packed, and installed far from the checkout and its lock file. */
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { satisfies } from 'semver';
import { temporaryFolder } from '../support/cleanup.ts';
import { launch, run } from '../support/command.ts';
import { eventually } from '../support/eventually.ts';
import { FREE_PORTS } from '../support/gateway.ts';
import { photo } from '../support/mms.ts';

const CHECKOUT = join(__dirname, '../..');
const KEY = 'the-key-of-this-test';
/** The `node` programs to run the installed package with. */
const NODES = process.env.NODES?.split(':') ?? [process.execPath];
/** They ask for Node 22. npm ignores the `overrides` and the lock file of a tarball. */
const NOT_HELD_BACK = ['content-disposition', 'cookie'];

const project = mkdtempSync(join(tmpdir(), 'reachbook-packed-'));
const bin = join(project, 'node_modules/.bin/reachbook');
const installed = (path) => readFileSync(join(project, 'node_modules', path), 'utf8');
const get = (url) => fetch(url, { headers: { authorization: `Bearer ${KEY}` } });
let files;

async function succeed(program, args, options) {
  const { code, stdout, stderr } = await run(program, args, options);
  if (code !== 0) throw new Error(`${args.join(' ')} ended with ${code}:\n${stdout}${stderr}`);
  return { stdout, stderr };
}

beforeAll(async () => {
  const pack = ['pack', '--json', '--pack-destination', project];
  const [packed] = JSON.parse((await succeed('npm', pack, { cwd: CHECKOUT })).stdout);
  files = packed.files.map(({ path }) => path);
  writeFileSync(join(project, 'package.json'), '{}');
  await succeed('npm', ['install', '--prefer-offline', `./${packed.filename}`], { cwd: project });
});

afterAll(() => rmSync(project, { recursive: true, force: true }));

test('it holds the built program, and no sources, maps or tests', () => {
  const program = /^dist\/(console\/|(src|adapters)\/.*\.(js|lua|yaml)$)/;
  expect(files.filter((path) => !program.test(path) || path.endsWith('.map')).sort()).toEqual([
    '.env.example',
    'LICENSE',
    'README.md',
    'package.json',
    'systemd/reachbook.service',
  ]);
});

test.each(['react', 'react-dom', '@tanstack/react-query', 'lucide-react'])(
  'it keeps the licence of %s, which the console bundles',
  (name) => {
    const licence = readFileSync(join(CHECKOUT, 'node_modules', name, 'LICENSE'), 'utf8');
    expect(installed('reachbook/dist/console/licenses.md')).toContain(licence.trim());
  },
);

test('only the packages that the docs name ask for a later Node than 20.19', () => {
  const packages = Object.entries(JSON.parse(installed('.package-lock.json')).packages);
  const later = packages
    .filter(([, { engines }]) => !satisfies('20.19.0', engines?.node ?? '*'))
    .map(([path]) => path.split('node_modules/').at(-1));
  expect(packages.length).toBeGreaterThan(100);
  expect(later.filter((name) => !NOT_HELD_BACK.includes(name))).toEqual([]);
});

test('it writes a configuration that it accepts', async () => {
  const cwd = temporaryFolder();
  await succeed(bin, ['init'], { cwd });
  expect((await succeed(bin, ['check'], { cwd })).stdout).toContain('is valid');
});

async function expectPages(url) {
  const page = await (await fetch(url)).text();
  const assets = page.match(/\/assets\/[^"]+/g);
  expect(assets).toContainEqual(expect.stringMatching(/\.js$/));
  for (const path of [...assets, '/queues', '/docs', '/docs/static/swagger-ui.css']) {
    const response = await get(url + path);
    expect([path, response.status]).toEqual([path, 200]);
    expect(await response.text()).not.toBe('');
  }
}

async function expectReplies(cli, arrivals) {
  const [john, alice, other] = ['tel:+12025550123', 'mailto:alice@example.com', 'tel:+12025550188'];
  const toJohn = ['send', '@john/work-phone', '--from', 'alice@example.com'];
  const fromJohn = ['sandbox', 'reply', '@john/work-phone'];
  const picture = ['--attach', 'view.jpg'];
  const attachments = [expect.stringMatching(/^view\.jpg \(image\/jpeg, \d+ bytes\)$/)];
  const steps = [
    [[...toJohn, 'Lunch?'], { channel: 'sms', to: john }],
    [[...fromJohn, 'Grüße'], { channel: 'email', to: alice }],
    [[...toJohn, ...picture, 'Look'], { channel: 'mms', to: john, attachments }],
    [[...fromJohn, ...picture, 'Mine'], { channel: 'email', to: alice, attachments }],
    [['send', 'alice@example.com', '--from', other, 'Tea?'], { channel: 'email', to: alice }],
    [['sandbox', 'reply', '@alice', 'At four'], { channel: 'sms', to: other }],
  ];
  for (const [args, expected] of steps) {
    await cli(args);
    const arrived = async () => (await arrivals()).find(({ text }) => text.includes(args.at(-1)));
    expect(await eventually(arrived, 60_000)).toMatchObject(expected);
  }
}

test.each(NODES)('the sandbox carries SMS, MMS and mail with no warning on %s', async (node) => {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, 'view.jpg'), await photo(40, 30));
  const running = launch(node, [bin, 'start'], {
    cwd,
    env: { ...FREE_PORTS, REACHBOOK_API_KEY: KEY },
  });
  await eventually(() => /Sign in/.test(running.stdout) || running.child.exitCode !== null, 90_000);
  expect(running.stderr).toContain('"Started"');
  const [, url] = /Console +(\S+)\//.exec(running.stdout);

  await expectPages(url);
  const env = { REACHBOOK_URL: url, REACHBOOK_API_KEY: KEY };
  await expectReplies(
    async (args) => expect((await succeed(node, [bin, ...args], { cwd, env })).stderr).toBe(''),
    async () => (await (await get(`${url}/v1/sandbox/arrivals`)).json()).items,
  ).catch((cause) => {
    throw new Error(`The gateway's log:\n${running.stderr}`, { cause });
  });

  expect(await running.stop()).toBe(0);
  // The log is JSON, and Node's own warnings are not.
  expect(running.stderr.split('\n').filter((line) => /^[^{]/.test(line))).toEqual([]);
});
