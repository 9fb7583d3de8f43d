import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterTest, temporaryFolder } from '../support/cleanup.ts';
import { basic, KEY } from '../support/client.ts';
import { reachbook } from '../support/command.ts';
import { POOL, world } from '../support/gateway.ts';
import { freePort } from '../support/ports.ts';

async function terminal() {
  const made = await world();
  const options = {
    cwd: temporaryFolder(),
    env: { REACHBOOK_URL: made.gateway.url, REACHBOOK_API_KEY: KEY },
  };
  const cli = (line, input) =>
    reachbook(
      line.match(/"[^"]*"|\S+/g).map((word) => word.replaceAll('"', '')),
      { ...options, input },
    );
  const json = async (line) => JSON.parse((await cli(`${line} --json`)).stdout);
  return { ...made, cli, json };
}

test('send queues a message, and with --wait its exit code tells how it ended', async () => {
  const { cli, json, smsc } = await terminal();
  expect(await cli('send @john/work-phone -', 'From a pipe\n')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^Queued \w{20}\n$/),
  });
  expect((await smsc.submit()).text).toBe('From a pipe');
  expect(await cli('send @john/watch Hi')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/Known devices: Work phone/),
  });

  smsc.onSubmit = ({ id }) => (id === 'id2' ? { command_status: 0x0b } : {});
  expect(await cli('send @john Hi --wait')).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/failed +The SMSC answered/),
  });
  const [{ id }] = (await json('messages --status failed')).items;
  expect((await cli(`messages retry ${id}`)).code).toBe(0);
  await smsc.submit(3);
  expect((await cli(`messages show ${id}`)).stdout).toMatch(/retried +Retried by admin/);
});

test('contacts are added, edited, found and removed', async () => {
  const { cli, json } = await terminal();
  for (const line of [
    'add "Ann Lee" --handle ann --identity ann@example.com --identity old@example.com',
    'add-device @ann 2025550188 --nickname Mobile',
    'edit-device ann mobile --nickname "Blue phone" --active',
    'edit ann --reply-device blue-phone --preferred-device blue-phone',
    'edit ann --no-preferred-device',
    'remove-identity ann old@example.com',
  ]) {
    expect(await cli(`contacts ${line}`)).toMatchObject({ code: 0, stderr: '' });
  }
  expect((await cli('contacts show ann')).stdout).toMatch(
    /Blue phone +@ann\/blue-phone +tel:\+12025550188 +\(inferred\) +never +gets replies, active\n/,
  );
  expect((await cli('contacts -q lee')).stdout.split('\n')).toEqual([
    'HANDLE  NAME     IDENTITIES                                DEVICES',
    '@ann    Ann Lee  mailto:ann@example.com, tel:+12025550188  Blue phone',
    '',
  ]);
  expect((await cli('contacts remove-device ann ..')).code).toBe(1);
  expect((await cli('contacts remove ann')).code).toBe(0);
  expect((await json('contacts list')).items.map(({ handle }) => handle)).toEqual(['john']);
});

test('an account gets a password that is shown once, or one from a pipe', async () => {
  const { cli, json, gateway } = await terminal();
  const status = async (password) =>
    (await gateway.request('GET', '/openapi.json', undefined, basic('app', password))).status;
  const { password } = await json('accounts add app --identity 2025550177');
  expect(await status(password)).toBe(200);
  await cli('accounts edit app --password-stdin', 'from a pipe\n');
  expect([await status(password), await status('from a pipe')]).toEqual([401, 200]);
  expect((await cli('accounts')).stdout).toMatch(/^app +send +tel:\+12025550177$/m);
});

test("a stranger's text cannot steer the terminal", async () => {
  const { cli, gateway, smsc } = await terminal();
  await smsc.text('12025550177', POOL[0], Buffer.from('\x1b[2J\x9b\x07Hi', 'latin1'), {
    data_coding: 3,
  });
  const [{ id }] = await gateway.withStatus('received');
  for (const line of ['messages', `messages show ${id}`])
    expect((await cli(line)).stdout).toContain('\\u001b[2J\\u009b\\u0007Hi');
});

test('with no gateway or no key, a command says what to do', async () => {
  const cwd = temporaryFolder();
  const env = { REACHBOOK_HTTP_PORT: await freePort() };
  expect(await reachbook(['contacts'], { cwd, env })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/set REACHBOOK_API_KEY/),
  });
  expect(
    await reachbook(['contacts'], { cwd, env: { ...env, REACHBOOK_API_KEY: KEY } }),
  ).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/Cannot reach the gateway.*ECONNREFUSED/),
  });
  const proxy = createServer((_, response) => response.writeHead(502).end());
  await once(proxy.listen(env.REACHBOOK_HTTP_PORT, '127.0.0.1'), 'listening');
  afterTest(() => proxy.close());
  const { stderr } = await reachbook(['contacts'], {
    cwd,
    env: { ...env, REACHBOOK_API_KEY: KEY },
  });
  expect(stderr).toMatch(/proxy .* cannot reach the gateway \(502\)/);
});

test('limits, usage, opt-outs and cancelling have their commands', async () => {
  const { cli, json, gateway } = await terminal();
  await cli('accounts add app --limit daily=5 --limit rate=10');
  expect((await cli('accounts edit app --limit rate=none --limit monthly=9')).stdout).toMatch(
    /Limits: +daily=5, monthly=9\n/,
  );
  expect((await cli('accounts show app')).stdout).toMatch(/monthly\D+9/);
  expect((await cli('accounts edit app --limit weekly=1')).code).toBe(2);

  const sendAt = new Date(Date.now() + 3_600_000).toISOString();
  const { id } = await json(`send @john Hi --priority high --send-at ${sendAt}`);
  expect(await json(`messages cancel ${id}`)).toMatchObject({
    status: 'cancelled',
    priority: 'high',
    sendAt,
  });

  await gateway.reaches(await gateway.send('@john/work-phone', 'Hi'), 'sent');
  expect((await cli('usage')).stdout).toMatch(/ admin +carrier +1 +1\n/);
  expect((await cli('usage --csv')).stdout).toMatch(/,admin,carrier,1,1\r\n$/);

  await cli('opt-outs add +12025550123');
  expect((await cli('opt-outs')).stdout).toContain('tel:+12025550123');
  expect(await cli('send @john/work-phone Hi')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/opted out/),
  });
  await cli('opt-outs remove +12025550123');
  expect((await json('opt-outs')).items).toEqual([]);
});

test('the address shown for a device leads to it, also if its nickname has an emoji', async () => {
  const { gateway, cli, json } = await terminal();
  await gateway.api('PATCH', '/v1/contacts/john/devices/home-phone', { nickname: 'Work phone 🚚' });
  const rule = await json('sync add @john/tablet @john/work-phone🚚');
  const event = await json('events add Load 2099-01-01 --to @john/work-phone🚚');
  const [, shown] = /🚚 +(@\S+)/.exec((await cli('contacts show john')).stdout);
  expect([rule.to.address, event.to]).toEqual([shown, shown]);
  const { messages } = await json(`send ${shown} Hi --dry-run`);
  expect(messages).toMatchObject([{ delivery: { nickname: 'Work phone 🚚' } }]);
});
