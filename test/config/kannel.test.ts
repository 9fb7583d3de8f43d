import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { convertKannel } from '../../src/config/kannel/convert.ts';
import { temporaryFolder } from '../support/cleanup.ts';
import { KEY } from '../support/client.ts';
import { reachbook } from '../support/command.ts';
import { world } from '../support/gateway.ts';

const SAMPLE = join(__dirname, 'kannel.conf');

test('links, routes and users are converted, and the rest is listed by line', () => {
  const { links, routes, accounts, remarks } = convertKannel(SAMPLE);
  expect(links).toMatchObject({
    main: { bind: 'transceiver', binds: 2, rate: 50, window: 50, defaultAlphabet: 'latin1' },
    uk: { bind: 'pair', receiverPort: 2 },
  });
  expect(routes).toEqual([
    { channel: 'sms', account: 'shop', via: ['uk'] },
    { channel: 'sms', prefix: '+353', via: ['main', 'uk'], weights: { main: 1, uk: 1 } },
    { channel: 'sms', prefix: '+44', via: ['uk', 'main'] },
    { channel: 'sms', via: ['main'] },
  ]);
  expect(accounts).toEqual([
    {
      name: 'shop',
      password: 'café-secret',
      identities: ['alpha:Shop'],
      scopes: ['send', 'any-sender'],
    },
  ]);
  expect(remarks.map(({ line }) => line)).toEqual([3, 27, 30, 34, 39]);
});

test.each(['latin1', 'utf16le'])('an included file in %s with CRLF reads the same', (encoding) => {
  const folder = temporaryFolder();
  const text = readFileSync(SAMPLE, 'utf8').replaceAll('\n', '\r\n');
  writeFileSync(join(folder, 'part.conf'), text, encoding);
  writeFileSync(join(folder, 'main.conf'), 'include = "part.conf"');
  const converted = convertKannel(join(folder, 'main.conf'));
  expect({ ...converted, remarks: [] }).toEqual({ ...convertKannel(SAMPLE), remarks: [] });
  writeFileSync(join(folder, 'part.conf'), 'include = main.conf');
  expect(() => convertKannel(join(folder, 'main.conf'))).toThrow(/includes itself/);
});

test('the result passes check, keeps passwords private, and its users can send', async () => {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, '.env'), 'LINK_UK_PASSWORD=other');
  const init = await reachbook(['init', '--from-kannel', SAMPLE], { cwd });
  expect(init.stdout).toContain('kannel.conf:39: user-deny-ip is not converted');
  expect(init.stdout + readFileSync(join(cwd, 'reachbook.yaml'))).not.toContain('secret');
  expect(parseEnv(readFileSync(join(cwd, '.env'), 'utf8'))).toEqual({
    LINK_UK_PASSWORD: 'other',
    LINK_UK_PASSWORD_2: 'uk-secret',
    LINK_MAIN_PASSWORD: `it's #1 "secret"`,
  });
  expect(statSync(join(cwd, 'kannel-accounts.json')).mode & 0o777).toBe(0o600);
  expect((await reachbook(['check'], { cwd })).stdout).toContain('valid: 2 links, 4 routes');
  expect((await reachbook(['init', '--from-kannel', SAMPLE], { cwd })).stderr).toMatch(/exists/);

  const { gateway, smsc } = await world();
  const env = { REACHBOOK_URL: gateway.url, REACHBOOK_API_KEY: KEY };
  const imported = await reachbook(['accounts', 'import', 'kannel-accounts.json'], { cwd, env });
  expect(imported.stdout).toContain('shop: added');
  await fetch(
    `${gateway.url}/cgi-bin/sendsms?user=shop&pass=café-secret&from=Shop&to=2025550188&text=x`,
  );
  expect((await smsc.submit()).from).toBe('Shop');
});

test('a comment after a value is pointed out, without quoting the value', () => {
  const file = join(temporaryFolder(), 'kannel.conf');
  writeFileSync(file, 'group = sendsms-user\nusername = a\npassword = secret # old');
  const message = 'password: a # after a value is read as part of it';
  expect(convertKannel(file).remarks).toContainEqual({ file, line: 3, message });
});

test('a slow link keeps a rate, and a name that cannot be used is told why', () => {
  const file = join(temporaryFolder(), 'kannel.conf');
  const sample = readFileSync(SAMPLE, 'utf8').replace('throughput = 25.0', 'throughput = 0.5');
  writeFileSync(file, `${sample}\ngroup = sendsms-user\nusername = "web app"\npassword = a`);
  const { links, remarks } = convertKannel(file);
  expect(links.main.rate).toBe(2);
  expect(remarks.map(({ message }) => message).join('\n')).toMatch(/lowest rate.*no space/s);
});

test('a link whose allowed prefixes cannot be converted takes no number', () => {
  const file = join(temporaryFolder(), 'kannel.conf');
  const link = (id) =>
    `group = smsc\nsmsc = smpp\nsmsc-id = ${id}\nhost = a\nport = 1\nsmsc-username = a\n`;
  writeFileSync(file, `${link('any')}\n${link('national')}allowed-prefix = "07;08"\n`);
  expect(convertKannel(file).routes).toEqual([{ channel: 'sms', via: ['any'] }]);
});
