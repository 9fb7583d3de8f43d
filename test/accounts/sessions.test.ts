import { KEY } from '../support/client.ts';
import { shopWorld } from '../support/esme.ts';
import { anyRedis } from '../support/redis.ts';

const ask = (gateway, method, path, headers = {}, body?) =>
  gateway.request(method, path, body, { authorization: '', ...headers });

async function signIn(gateway, login = { name: 'shop', password: 'secret' }) {
  const { headers, body } = await ask(gateway, 'POST', '/v1/session', {}, login);
  const setCookie = headers.get('set-cookie');
  const [cookie] = setCookie.split(';');
  const name = async () => (await ask(gateway, 'GET', '/v1/session', { cookie })).body.name;
  return { setCookie, cookie, body, name };
}

test('a browser signs in, writes with its token, and signs out', async () => {
  const { gateway } = await shopWorld();
  expect(await ask(gateway, 'GET', '/v1/session')).toMatchObject({
    status: 200,
    body: { name: null },
  });
  const { setCookie, cookie, body, name } = await signIn(gateway);
  expect(setCookie).toMatch(/^reachbook_session=\w{48}; .*HttpOnly; SameSite=Strict$/);
  expect(body).toEqual({ name: 'shop', scopes: ['send'], csrf: expect.any(String) });
  expect((await ask(gateway, 'GET', '/v1/session', { cookie })).body).toEqual(body);
  expect((await ask(gateway, 'GET', '/queues', { cookie })).status).toBe(403);

  const send = async (more) =>
    (await ask(gateway, 'POST', '/v1/messages', { cookie, ...more }, { to: '@john', text: 'Hi' }))
      .status;
  const referer = `${gateway.url}/docs`;
  expect(await send({ origin: gateway.url })).toBe(403);
  expect(await send({ 'x-csrf-token': (await signIn(gateway)).body.csrf })).toBe(403);
  expect(await send({ referer })).toBe(403);
  expect(await send({ referer, origin: gateway.url })).toBe(202);
  expect(await send({ 'x-csrf-token': body.csrf })).toBe(202);

  expect((await ask(gateway, 'DELETE', '/v1/session', { cookie })).status).toBe(403);
  await ask(gateway, 'DELETE', '/v1/session', { cookie, 'x-csrf-token': body.csrf });
  expect(await name()).toBeNull();
});

test("Bull Board's writes pass only if the browser says that they are its own", async () => {
  const { gateway } = await shopWorld({ publicUrl: 'https://gw.example.com' });
  const { cookie, setCookie } = await signIn(gateway, { password: KEY });
  expect(setCookie).toMatch(/^__Host-.*; Secure$/);
  for (const [headers, status] of [
    [{}, 403],
    [{ origin: 'null' }, 403],
    [{ origin: 'https://other.example.com' }, 403],
    [{ 'sec-fetch-site': 'same-site' }, 403],
    [{ 'sec-fetch-site': 'same-origin' }, 200],
    [{ origin: 'https://gw.example.com' }, 200],
  ]) {
    const path = '/queues/api/queues/failed/pause';
    const answer = await ask(gateway, 'PUT', path, { cookie, ...headers });
    expect([headers, answer.status]).toEqual([headers, status]);
  }
});

test('another site cannot sign a browser in, and a page gets no Basic challenge', async () => {
  const { gateway } = await shopWorld();
  const post = (password, headers?) => ask(gateway, 'POST', '/v1/session', headers, { password });
  expect((await post(KEY, { origin: 'https://other.example.com' })).status).toBe(403);
  const challenge = async (answer) => (await answer).headers.get('www-authenticate');
  expect(await challenge(post('wrong'))).toBe('Bearer');
  for (const headers of [{ 'sec-fetch-dest': 'empty' }, { referer: gateway.url }])
    expect(await challenge(ask(gateway, 'GET', '/v1/me', headers))).toBe('Bearer');
  expect(await challenge(ask(gateway, 'GET', '/queues'))).toMatch(/^Basic/);
});

test('a session ends with its password, its key or its account', async () => {
  const { gateway } = await shopWorld();
  const { id, key } = await gateway.api('POST', '/v1/accounts/shop/keys');
  const [byPassword, byKey] = [await signIn(gateway), await signIn(gateway, { password: key })];
  await gateway.api('PATCH', '/v1/accounts/shop', { password: 'secret' });
  expect([await byPassword.name(), await byKey.name()]).toEqual([null, 'shop']);
  await gateway.api('DELETE', `/v1/accounts/shop/keys/${id}`);
  expect(await byKey.name()).toBeNull();

  const last = await signIn(gateway);
  await gateway.api('DELETE', '/v1/accounts/shop');
  await gateway.api('POST', '/v1/accounts', { name: 'shop', password: 'secret' });
  expect(await last.name()).toBeNull();
});

test('a session is stored under a hash, is renewed by use, and has an end', async () => {
  const { client, url } = await anyRedis();
  const { gateway } = await shopWorld({ variables: { REDIS_URL: url } });
  const { cookie, name } = await signIn(gateway);
  const [record] = await client.keys('rb:{accounts}:session:*');
  const stored = await client.get(record);
  expect(record + stored).not.toContain(cookie.split('=')[1]);
  await client.expire(record, 100);
  expect(await name()).toBe('shop');
  expect(await client.ttl(record)).toBeGreaterThan(7000);
  await client.set(record, JSON.stringify({ ...JSON.parse(stored), endsAt: Date.now() - 1 }));
  expect(await name()).toBeNull();
});
