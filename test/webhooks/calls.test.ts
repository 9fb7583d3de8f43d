import { standardWebhooks } from '../../adapters/http/standard-webhooks.ts';
import { CallLog } from '../../src/webhooks/call-log.ts';
import { run } from '../support/command.ts';
import { eventually } from '../support/eventually.ts';
import { POOL, runGateway, WORK_PHONE } from '../support/gateway.ts';
import { freePort } from '../support/ports.ts';
import { anyRedis } from '../support/redis.ts';
import { ANN, appWorld, AS_RIVAL, AS_SHOP, follow, hang, logged, SHOP } from './application.ts';

const address = `+${POOL[0]}`;
const numbers = (count) => Array.from({ length: count }, (_, i) => String(i));

async function withRedis(settings) {
  const redis = await anyRedis();
  return { ...(await appWorld({ ...settings, variables: { REDIS_URL: redis.url } })), redis };
}

/** Everything that is stored for webhooks, as text. */
async function stored({ client }) {
  const names = [...(await client.keys('*webhook*')), ...(await client.keys('*calls:*'))];
  const read = async (name) => ((await client.type(name)) === 'hash' ? client.hgetall(name) : name);
  return JSON.stringify(await Promise.all(names.map(read)));
}

test('the signature is that of the test vector of Standard Webhooks', () => {
  const clock = jest.spyOn(Date, 'now').mockReturnValue(1_614_265_330_000);
  const call = { id: 'msg_p5jXN8AQM9LWM0D4loKWxJek', body: '{"test": 2432232314}' };
  const headers = standardWebhooks().sign(call, 'whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw');
  clock.mockRestore();
  expect(headers['webhook-signature']).toBe('v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=');
});

test("Python's hmac gives the same signature for a real call", async () => {
  const { smsc, subscribe } = await appWorld();
  const app = await subscribe({ address });
  await smsc.text(ANN, POOL[0], 'Grüße 😀');
  const { headers, raw } = await app.call();
  const script = `import base64, hmac, sys
key = base64.b64decode(sys.argv[1][len("whsec_"):])
print("v1," + base64.b64encode(hmac.digest(key, sys.stdin.buffer.read(), "sha256")).decode())`;
  const input = `${headers['webhook-id']}.${headers['webhook-timestamp']}.${raw}`;
  const { stdout } = await run('python3', ['-c', script, app.secret], { input });
  expect(headers['webhook-signature']).toBe(stdout.trim());
});

test('a call is repeated under one id until its attempts are used, and logs hold no secret', async () => {
  const { gateway, smsc, subscribe } = await appWorld({ webhooks: { attempts: 3 } });
  const app = await subscribe({ address }, {}, () => ({ status: 500 }));
  const url = `${app.url.replace('//', '//user:hunter2@')}/in?token=hunter3`;
  await gateway.api('PATCH', `/v1/subscriptions/${app.id}`, { url });
  await subscribe({
    keyword: 'dead',
    url: `http://u:hunter4@127.0.0.1:${await freePort()}/?t=hunter5`,
  });
  for (const text of ['hunter6', 'dead']) await smsc.text(ANN, POOL[0], text);
  const [dead, failed] = await logged(gateway, 'failed', 2);
  expect(failed).toMatchObject({ attempts: 3, reason: 'It answered 500' });
  expect(dead.reason).toMatch(/ECONNREFUSED/);
  expect(app.calls.map(({ headers }) => headers['webhook-id'])).toEqual(Array(3).fill(failed.id));
  expect(app.calls[0]).toMatchObject({
    path: '/in?token=hunter3',
    headers: { authorization: `Basic ${btoa('user:hunter2')}` },
  });
  const told = JSON.stringify([gateway.logs, dead, failed]);
  expect(told).toContain('A webhook has failed');
  expect(told).not.toMatch(/hunter|whsec_/);
});

test('waits double, and Retry-After lengthens them up to the longest', async () => {
  const { gateway, smsc, subscribe } = await appWorld({ webhooks: { backoff: '1m' } });
  const asked = [
    undefined,
    '600',
    new Date(Date.now() + 1_230_000).toUTCString(),
    '9999999',
    'soon',
  ];
  await subscribe({ address }, {}, ({ data }) => ({
    status: 503,
    headers: asked[data.text] && { 'retry-after': asked[data.text] },
  }));
  for (const i of asked.keys()) await smsc.text(ANN, POOL[0], String(i));
  const calls = (await logged(gateway, 'retrying', asked.length)).reverse();
  for (const [i, minutes] of [1, 10, 20, 120, 1].entries()) {
    const wait = (Date.parse(calls[i].retryAt) - Date.parse(calls[i].at)) / 60_000;
    expect(wait).toBeGreaterThanOrEqual(minutes);
    expect(wait).toBeLessThanOrEqual(minutes * 1.15);
  }

  const quick = await appWorld({ webhooks: { backoff: '10ms' } });
  const app = await quick.subscribe({ address }, {}, () =>
    app.calls.length > 3 ? hang() : { status: 500 },
  );
  await quick.smsc.text(ANN, POOL[0], 'Hi');
  await app.call(4);
  const [{ at, retryAt }] = await logged(quick.gateway, 'retrying');
  expect(Date.parse(retryAt) - Date.parse(at)).toBeGreaterThanOrEqual(40);
});

test('410 ends a call at once, and its account can replay one or all, oldest first', async () => {
  const { gateway, smsc, subscribe } = await appWorld();
  const app = await subscribe({ address: `+${SHOP}` }, AS_SHOP, () => ({ status: 410 }));
  for (const text of numbers(4)) await smsc.text(ANN, SHOP, text);
  const [newest] = await logged(gateway, 'failed', 4);
  expect(newest.attempts).toBe(1);
  const replay = (path, headers, body) =>
    gateway.request('POST', `/v1/webhooks${path}/replay`, body, headers);
  expect((await replay(`/${newest.id}`, AS_RIVAL)).status).toBe(404);
  expect((await replay('', AS_RIVAL, {})).body).toEqual({ replayed: 0 });
  expect((await replay('', AS_SHOP, { since: '2999-01-01T00:00:00Z' })).body).toEqual({
    replayed: 0,
  });

  app.onCall = () => ({});
  await replay(`/${newest.id}`, AS_SHOP);
  await logged(gateway, 'delivered');
  expect((await replay('', AS_SHOP, { subscription: app.id })).body).toEqual({ replayed: 3 });
  const all = await logged(gateway, 'delivered', 4);
  expect(app.texts().slice(4)).toEqual(['3', '0', '1', '2']);
  const first = await gateway.api('GET', '/v1/webhooks?limit=3');
  const second = await gateway.api('GET', `/v1/webhooks?limit=3&cursor=${first.next}`);
  expect([[...first.items, ...second.items], second.next]).toEqual([all, null]);
});

test('a call that waits fails when its subscription ends', async () => {
  const { gateway, smsc, subscribe } = await appWorld();
  const app = await subscribe({ address }, {}, () => ({ status: 500 }));
  await smsc.text(ANN, POOL[0], 'Hi');
  await app.call();
  await gateway.api('DELETE', `/v1/subscriptions/${app.id}`);
  expect((await logged(gateway, 'failed'))[0].reason).toMatch(/subscription has ended/);
});

test("each sender's messages come in order, past a hanging and a dead endpoint with backlogs", async () => {
  const { smsc, subscribe } = await appWorld({ webhooks: { timeout: '10m', backoff: '5s' } });
  const hanging = await subscribe({ keyword: 'hang' }, {}, hang);
  await subscribe({ keyword: 'dead', url: `http://127.0.0.1:${await freePort()}` });
  const app = await subscribe({ address });
  const sender = (i) => String(12025550200 + (i % 40));
  await Promise.all(
    numbers(600).map((i) => smsc.text(sender(i), POOL[0], i < 400 ? 'hang' : 'dead')),
  );
  await hanging.call(16);
  await Promise.all(numbers(300).map((i) => smsc.text(sender(i % 3), POOL[0], i)));
  await app.call(300);
  for (const lane of [0, 1, 2]) {
    const isInLane = (text) => text % 3 === lane;
    expect(app.texts().filter(isInLane)).toEqual(numbers(300).filter(isInLane));
  }
  expect(hanging.calls).toHaveLength(16);
});

test('a restart loses no call, whether under way, waiting or to be repeated', async () => {
  const { gateway, smsc, subscribe, settings } = await appWorld({ webhooks: { backoff: '1s' } });
  const app = await subscribe({ address }, {}, ({ data }) =>
    data.text === '0' ? { status: 500 } : hang(),
  );
  await Promise.all(numbers(300).map((text) => smsc.text(ANN, POOL[0], text)));
  await app.call(2);
  await gateway.stop();
  app.calls.length = 0;
  app.onCall = () => ({});
  await runGateway(settings, { REACHBOOK_DATA_DIR: gateway.dataDirectory });
  await app.call(300);
  expect(new Set(app.texts())).toEqual(new Set(numbers(300)));
  expect(app.texts().filter((text) => text > 1)).toEqual(numbers(300).slice(2));
});

test('an idle queue leaves no key and no connection, and opens again for the next call', async () => {
  const { gateway, smsc, subscribe, redis } = await withRedis();
  const { client } = redis;
  const app = await subscribe({ address });
  await smsc.text(ANN, POOL[0], 'One');
  await logged(gateway, 'delivered');
  const name = `webhook.${app.id}`;
  // BullMQ names a worker's connections after its queue. A cluster has them on any master.
  const isConnected = async () => {
    const masters = client.nodes?.('master') ?? [client];
    const lists = await Promise.all(masters.map((master) => master.client('LIST')));
    return lists.join().includes(btoa(name));
  };
  await eventually(isConnected);
  expect(await client.keys(`*${name}*`)).not.toEqual([]);
  await client.zadd('rb:{webhooks}:queues', 0, name);
  await eventually(async () => {
    expect(await client.keys(`*${name}*`)).toEqual([]);
    return !(await isConnected());
  });
  expect(await gateway.api('GET', '/metrics')).not.toContain(name);
  await smsc.text(ANN, POOL[0], 'Two');
  expect((await app.call(2)).data.text).toBe('Two');
});

test("erasing a person takes their calls out of the log, the queue and the worker's hands", async () => {
  const { gateway, smsc, subscribe, redis, john } = await withRedis({
    webhooks: { backoff: '1h' },
  });
  const gate = {};
  const held = new Promise((resolve) => (gate.open = resolve));
  const responses = { 'private 1': {}, 'private 2': { status: 500 }, 'private 3': held };
  const app = await subscribe({ address }, {}, ({ data }) => responses[data.text] ?? {});
  for (const i of [1, 2, 3, 4]) await smsc.text(WORK_PHONE, POOL[0], `private ${i}`);
  await smsc.text(ANN, POOL[0], 'kept');
  await app.call(4);
  expect(await stored(redis)).toContain('private');

  await gateway.api('POST', `/v1/contacts/${john.id}/erase`);
  gate.open({ status: 500 });
  await smsc.text(WORK_PHONE, POOL[0], 'anew');
  await logged(gateway, 'delivered', 2);
  expect(app.texts().sort()).toEqual(['anew', 'kept', 'private 1', 'private 2', 'private 3']);
  await eventually(async () => !/private|John/.test(await stored(redis)));
});

test('deleting an account ends its subscriptions, calls and stream', async () => {
  const { gateway, smsc, subscribe, redis } = await withRedis();
  const app = await subscribe({ address: `+${SHOP}` }, AS_SHOP, () => ({ status: 500 }));
  const stream = await follow(gateway, AS_SHOP);
  await smsc.text(ANN, SHOP, 'Hi');
  await app.call(2);
  await gateway.api('DELETE', '/v1/accounts/SHOP');
  expect(await stream.ended).toBe('ended');
  await eventually(async () => !(await stored(redis)).includes('shop'));
  expect(await redis.client.keys('*stream*')).toEqual([]);
  for (const list of ['subscriptions', 'webhooks'])
    expect((await gateway.api('GET', `/v1/${list}`)).items).toEqual([]);
});

test("a sender's next call does not wait for the last one to be logged", async () => {
  const { gateway, smsc, subscribe } = await appWorld();
  const app = await subscribe({ address });
  const { add } = CallLog.prototype;
  const slow = jest.spyOn(CallLog.prototype, 'add').mockImplementation(async function (call) {
    await app.call(3);
    return add.call(this, call);
  });
  await Promise.all(numbers(3).map((i) => smsc.text(ANN, POOL[0], i)));
  await logged(gateway, 'delivered', 3).finally(() => slow.mockRestore());
  expect(app.texts()).toEqual(numbers(3));
});
