import { basic, KEY } from '../support/client.ts';
import { world } from '../support/gateway.ts';
import { anyRedis } from '../support/redis.ts';

const app = basic('app', 'correct horse');

async function withAccount(account = {}, settings = {}) {
  const made = await world(settings);
  const created = await made.gateway.request('POST', '/v1/accounts', {
    name: 'app',
    password: 'correct horse',
    ...account,
  });
  expect(created.status).toBe(201);
  return made;
}

test('an account sees only its own messages, and sends only as its identities', async () => {
  const { gateway, smsc } = await withAccount({ identities: ['+12025550177'] });
  const post = (from) =>
    gateway.request('POST', '/v1/messages', { to: '+12025550999', text: 'Hi', from }, app);
  expect((await post('+12025550178')).body.code).toBe('forbidden');

  const [own, other] = [
    (await post('202 555 0177')).body.id,
    await gateway.send('@john', 'Private'),
  ];
  expect((await smsc.submit()).from).toBe('12025550177');
  expect((await gateway.request('GET', `/v1/messages/${own}`, undefined, app)).status).toBe(200);
  expect((await gateway.request('GET', `/v1/messages/${other}`, undefined, app)).status).toBe(404);
});

test('a change to an account holds at once', async () => {
  const { gateway } = await withAccount();
  const contacts = async (headers) =>
    (await gateway.request('GET', '/v1/contacts', undefined, headers)).status;
  expect(await contacts(app)).toBe(403);
  await gateway.api('PATCH', '/v1/accounts/APP', {
    scopes: ['contacts:write'],
    password: 'new: one',
  });
  expect([await contacts(app), await contacts(basic('app', 'new: one'))]).toEqual([401, 200]);
  expect(await gateway.api('GET', '/v1/accounts')).toEqual({
    items: [{ name: 'app', scopes: ['contacts:write'], identities: [] }],
    next: null,
  });
  await gateway.api('DELETE', '/v1/accounts/app');
  expect(await contacts(basic('app', 'new: one'))).toBe(401);
});

test("an account's name is unique, and its password is neither stored nor logged", async () => {
  const redis = await anyRedis();
  const { gateway } = await withAccount({}, { variables: { REDIS_URL: redis.url } });
  for (const name of ['App', 'admin']) {
    expect((await gateway.request('POST', '/v1/accounts', { name, password: 'x' })).body.code).toBe(
      'account_exists',
    );
  }
  const stored = await redis.client.get('rb:{accounts}:account:app');
  expect(stored).toContain('scrypt');
  expect(stored + JSON.stringify(gateway.logs)).not.toContain('correct horse');
});

test("a browser's saved login cannot be used by another site", async () => {
  const { gateway } = await world();
  const pause = async (headers) =>
    (
      await gateway.request('PUT', '/queues/api/queues/failed/pause', undefined, {
        ...basic('admin', KEY),
        ...headers,
      })
    ).status;
  expect(await pause({ 'sec-fetch-site': 'cross-site' })).toBe(403);
  expect(await pause({ origin: 'http://evil.example' })).toBe(403);
  expect(await pause({ origin: gateway.url })).toBe(200);
});

test('metrics count messages, and show links and queues', async () => {
  const { gateway } = await withAccount({ scopes: ['metrics'] });
  await gateway.reaches(await gateway.send('@john', 'Hi'), 'sent');
  expect((await gateway.api('GET', '/metrics', undefined, app)).split('\n')).toEqual(
    expect.arrayContaining([
      'reachbook_messages_total{status="sent",link="carrier"} 1',
      'reachbook_link_up{link="carrier"} 1',
      'reachbook_queue_jobs{queue="resolve",state="waiting"} 0',
    ]),
  );
});

test('the OpenAPI document resolves its own references', async () => {
  const { gateway } = await world();
  const document = await gateway.api('GET', '/openapi.json');
  const references = [...JSON.stringify(document).matchAll(/"#\/components\/schemas\/(\w+)"/g)].map(
    ([, name]) => name,
  );
  expect(references).toEqual(expect.arrayContaining(['Message', 'Contact', 'Problem']));
  expect(Object.keys(document.components.schemas)).toEqual(expect.arrayContaining(references));
});
