import { eventually } from '../support/eventually.ts';
import { WORK_PHONE } from '../support/gateway.ts';
import { upload } from '../support/mms.ts';
import { runRedis } from '../support/redis.ts';
import { ANN, appWorld, AS_SHOP } from './application.ts';

const bulk = (gateway, messages, headers) =>
  gateway.request('POST', '/v1/messages/bulk', { messages }, headers);
const many = (count, to = () => `+${ANN}`) =>
  Array.from({ length: count }, (_, i) => ({ to: to(i), text: String(i) }));

test('10,000 messages leave in order, and once however often the request is made', async () => {
  const { gateway, smsc } = await appWorld();
  const [messages, key] = [many(10_000), { 'idempotency-key': 'campaign' }];
  const first = await bulk(gateway, messages, key);
  expect(first).toMatchObject({ status: 202, body: { accepted: 10_000, refused: 0 } });
  await eventually(() => smsc.submits.length >= 10_000, 40_000);
  expect((await bulk(gateway, messages, key)).body).toEqual(first.body);
  await gateway.reaches(await gateway.send(`+${ANN}`, 'Last'), 'sent');
  expect(smsc.texts()).toEqual([...messages.map(({ text }) => text), 'Last']);
  expect((await bulk(gateway, many(10_001))).body.detail).toMatch(/messages: .*10000/);
}, 120_000);

test.each([[{}], [{ 'idempotency-key': 'k' }]])(
  'one phone gets its messages in order, however each names it (%j)',
  async (headers) => {
    const { gateway, smsc } = await appWorld();
    const messages = many(
      30,
      (i) => ['@john/work-phone', `+${WORK_PHONE}`, 'john+work-phone@gw.example.com'][i % 3],
    );
    await bulk(gateway, messages, headers);
    await smsc.submit(30);
    expect(smsc.texts()).toEqual(messages.map(({ text }) => text));
  },
);

test('a bad message gets its own refusal, and stops no other', async () => {
  const { gateway } = await appWorld({ shop: { limits: { daily: 2 } } });
  const good = { to: '@john', text: 'Hi' };
  const cases = [
    [{ ...good, attachments: [upload('a.txt', 'text/plain', 'A')] }, undefined],
    [null, 'invalid_request'],
    [{ to: '@john' }, 'invalid_request'],
    [{ ...good, txet: '' }, 'invalid_request'],
    [{ ...good, dryRun: true }, 'invalid_request'],
    [{ ...good, to: 'category:all' }, 'invalid_request'],
    [{ ...good, to: '+' }, 'invalid_address'],
    [{ ...good, to: '@nobody' }, 'unknown_contact'],
    [{ ...good, from: `+${ANN}` }, 'forbidden'],
    [good, undefined],
    [good, 'quota_exceeded'],
  ];
  const headers = { ...AS_SHOP, 'idempotency-key': 'k' };
  const { body } = await bulk(
    gateway,
    cases.map(([message]) => message),
    headers,
  );
  expect(body.messages.map(({ error }) => error?.code)).toEqual(cases.map(([, code]) => code));
  expect(body).toMatchObject({ accepted: 2, refused: 9 });
  expect((await bulk(gateway, [good], headers)).body.messages[0].error.code).toBe(
    'idempotency_key_reused',
  );
});

test('with the store away the whole request is refused, to be repeated', async () => {
  const redis = await runRedis();
  const { gateway } = await appWorld({ variables: { REDIS_URL: redis.url } });
  redis.signal('SIGSTOP');
  const { status } = await bulk(gateway, many(10_000));
  redis.signal('SIGCONT');
  expect(status).toBe(503);
});
