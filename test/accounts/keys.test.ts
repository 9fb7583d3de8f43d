import { createTransport } from 'nodemailer';
import { afterTest, temporaryFolder } from '../support/cleanup.ts';
import { basic, KEY } from '../support/client.ts';
import { reachbook } from '../support/command.ts';
import { shopWorld } from '../support/esme.ts';
import { eventually } from '../support/eventually.ts';
import { DOMAIN, runGateway } from '../support/gateway.ts';
import { anyRedis, runRedis } from '../support/redis.ts';

const KEYS = '/v1/accounts/shop/keys';
const shop = basic('shop', 'secret');
const bearer = (key) => ({ authorization: `Bearer ${key}` });
const me = (gateway, headers) => gateway.request('GET', '/v1/me', undefined, headers);

test('a key is shown once, stored hashed, and revoked at once on every node', async () => {
  const redis = await anyRedis();
  const variables = { REDIS_URL: redis.url };
  const { gateway, settings } = await shopWorld({ variables });
  const other = await runGateway(settings, variables);
  const { key, ...listed } = await gateway.api('POST', KEYS, { label: 'Till' }, shop);
  expect((await gateway.api('GET', KEYS)).items).toEqual([{ ...listed, lastUsedAt: null }]);
  const stored = await redis.client.get(`rb:{accounts}:key:${listed.id}`);
  expect(stored).toContain('Till');
  expect(stored).not.toContain(key.slice(-40));

  expect((await me(other, bearer(key))).body).toMatchObject({ name: 'shop', key: listed.id });
  expect((await me(other, basic('SHOP', key))).status).toBe(200);
  expect((await me(other, basic('admin', key))).status).toBe(401);
  expect((await me(other, bearer(`${key.slice(0, -1)}u`))).status).toBe(401);
  expect((await gateway.api('GET', KEYS)).items[0].lastUsedAt).toMatch(/^20/);

  await gateway.api('DELETE', `${KEYS}/${listed.id}`, undefined, shop);
  expect((await me(other, bearer(key))).status).toBe(401);
});

test("a request takes one read by key or password, and none by the administrator's key", async () => {
  const redis = await runRedis();
  const { gateway } = await shopWorld({ variables: { REDIS_URL: redis.url } });
  const all = [bearer((await gateway.api('POST', KEYS)).key), shop, bearer(KEY)];
  for (const headers of all) await me(gateway, headers);
  const monitor = await redis.client.monitor();
  afterTest(() => monitor.disconnect());
  const commands = [];
  monitor.on('monitor', (_, args) => args.join().includes('{accounts}') && commands.push(args[0]));
  for (const headers of all) expect((await me(gateway, headers)).status).toBe(200);
  await redis.client.echo('{accounts}');
  await eventually(() => commands.includes('echo'));
  expect(commands).toEqual(['mget', 'mget', 'echo']);
});

test('a key never has more than its account, or than the key that asks for it', async () => {
  const { gateway } = await shopWorld({ account: { scopes: ['send', 'contacts:write'] } });
  const make = (body, headers) => gateway.request('POST', KEYS, body, headers);
  expect((await make({ scopes: ['admin'] }, shop)).status).toBe(403);
  expect((await make({ expiresAt: '2020-01-01T00:00:00Z' }, shop)).status).toBe(400);
  const narrow = bearer((await make({ scopes: ['contacts:write'] }, shop)).body.key);
  const lapsing = bearer((await make({ expiresAt: '2100-01-01T00:00:00Z' }, shop)).body.key);
  const whole = bearer((await make({}, shop)).body.key);
  expect((await make({}, narrow)).status).toBe(403);
  expect((await make({}, lapsing)).status).toBe(403);
  expect((await make({}, whole)).status).toBe(201);

  await gateway.api('PATCH', '/v1/accounts/shop', { scopes: ['contacts:read', 'metrics'] });
  expect((await me(gateway, narrow)).body.scopes).toEqual(['contacts:read']);
  expect((await me(gateway, whole)).body.scopes).toEqual(['contacts:read', 'metrics']);
});

test('a key expires', async () => {
  const { gateway } = await shopWorld();
  const expiresAt = new Date(Date.now() + 2000).toISOString();
  const { key } = await gateway.api('POST', KEYS, { expiresAt });
  await eventually(async () => (await me(gateway, bearer(key))).status === 401);
  expect(Date.now()).toBeGreaterThanOrEqual(Date.parse(expiresAt));
});

test('a key serves over SMTP until it is revoked, also on an open connection; a bind takes none', async () => {
  const { gateway, connect } = await shopWorld();
  const { id, key } = await gateway.api('POST', KEYS);
  expect(await (await connect()).bind('transmitter', { password: key })).not.toBe(0);
  const auth = { user: 'shop', pass: key };
  const smtp = createTransport({ host: '127.0.0.1', port: gateway.ports.smtp, auth, pool: true });
  afterTest(() => smtp.close());
  const send = () => smtp.sendMail({ from: 'a@example.com', to: `john@${DOMAIN}`, text: 'Hi' });
  await gateway.api('PATCH', '/v1/accounts/shop', { identities: ['a@example.com'] });
  expect((await send()).response).toMatch(/Queued/);
  await gateway.api('DELETE', `${KEYS}/${id}`);
  await expect(send()).rejects.toMatchObject({ responseCode: 535, command: 'MAIL FROM' });
});

test('the command adds, lists and revokes keys', async () => {
  const { gateway } = await shopWorld();
  const env = { REACHBOOK_URL: gateway.url, REACHBOOK_API_KEY: KEY };
  const cli = async (line) =>
    (await reachbook(['keys', ...line.split(' ')], { cwd: temporaryFolder(), env })).stdout;
  const added = await cli('add shop --label Till --scope send --expires 90d');
  const [key, id] = /rbk_(\w+)_\w+/.exec(added);
  expect((await me(gateway, bearer(key))).status).toBe(200);
  expect(await cli('list shop')).toMatch(new RegExp(`${id} +Till +send`));
  expect(await cli(`revoke shop ${id}`)).toBe(`Revoked ${id}.\n`);
  expect((await me(gateway, bearer(key))).status).toBe(401);
});
