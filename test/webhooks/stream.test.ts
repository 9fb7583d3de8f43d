import { eventually } from '../support/eventually.ts';
import { runGateway, WORK_PHONE } from '../support/gateway.ts';
import { anyRedis } from '../support/redis.ts';
import { ANN, appWorld, AS_RIVAL, AS_SHOP, follow, SHOP } from './application.ts';

const saying = (text) => (event) => event.data.text === text;

async function streamWorld(settings) {
  const made = await appWorld(settings);
  await made.gateway.api('POST', '/v1/subscriptions', { address: `+${SHOP}` }, AS_SHOP);
  return made;
}

test('each account sees its own messages and statuses, and contacts only with the scope', async () => {
  const { gateway, smsc } = await streamWorld();
  const [admin, shop, rival] = await Promise.all(
    [{}, AS_SHOP, AS_RIVAL].map((login) => follow(gateway, login)),
  );
  await smsc.text(WORK_PHONE, SHOP, 'One\n\ndata: two\u2028three');
  await shop.find(saying('One\n\ndata: two\u2028three'));
  await gateway.api('POST', '/v1/contacts', { name: 'Bob' });
  await admin.find(({ type, data }) => type === 'contact.changed' && data.name === 'Bob');
  const { id } = await gateway.api('POST', '/v1/messages', { to: `+${ANN}`, text: 'Hi' }, AS_RIVAL);
  for (const stream of [admin, rival]) await stream.find(({ data }) => data.id === id);
  expect(rival.events).toMatchObject([{ type: 'message.status', data: { status: 'sent' } }]);
  expect(shop.events).toMatchObject([
    { type: 'message.received', data: { device: { nickname: 'Work phone' } } },
  ]);
});

test('a stream ends at shutdown, and goes on from Last-Event-ID after the restart', async () => {
  const { gateway, smsc, settings } = await streamWorld();
  const before = await follow(gateway);
  await smsc.text(WORK_PHONE, SHOP, 'Seen');
  const { id } = await before.find(saying('Seen'));
  await gateway.stop();
  expect(await before.ended).toBe('ended');

  const again = await runGateway(settings, { REACHBOOK_DATA_DIR: gateway.dataDirectory });
  const texts = Array.from({ length: 450 }, (_, i) => `Missed ${i}`);
  await again.linkIs('carrier', true);
  await Promise.all(texts.map((text) => smsc.text(WORK_PHONE, SHOP, text)));
  await again.api('POST', '/v1/contacts', { name: 'Bob' });
  await again.withStatus('received', 451);
  const after = await follow(again, { 'last-event-id': id });
  await after.find(saying(texts.at(-1)));
  await after.find(({ data }) => data.name === 'Bob');
  expect(after.events.flatMap(({ data }) => data.text ?? data.topic ?? [])).toEqual(texts);
});

test.each([
  ['is trimmed', (client, key) => client.xtrim(key, 'MAXLEN', 1), ['gap', 'Lost?', 'New']],
  ['has lapsed', (client, key) => client.del(key), ['gap', 'New']],
])(
  'a client that had no event yet hears once of a gap when its stream %s',
  async (_, age, told) => {
    const redis = await anyRedis();
    const { gateway, smsc } = await streamWorld({ variables: { REDIS_URL: redis.url } });
    const before = await follow(gateway, AS_SHOP);
    const { lastId } = before;
    for (const text of ['Lost', 'Lost?']) await smsc.text(ANN, SHOP, text);
    await before.find(saying('Lost?'));
    before.close();
    await age(redis.client, 'rb:stream:{shop}');
    const after = await follow(gateway, { ...AS_SHOP, 'last-event-id': lastId });
    await after.find(({ type }) => type === 'gap');
    await smsc.text(ANN, SHOP, 'New');
    await after.find(saying('New'));
    expect(after.events.map(({ type, data }) => data.text ?? type)).toEqual(told);
  },
);

test('an id that is none is refused, and one from the future is a gap', async () => {
  const { gateway, smsc } = await streamWorld();
  expect((await follow(gateway, { 'last-event-id': 'nonsense' })).status).toBe(400);
  const stream = await follow(gateway, { ...AS_SHOP, 'last-event-id': '999999999999999-0' });
  await stream.find(({ type }) => type === 'gap');
  await smsc.text(ANN, SHOP, 'New');
  await stream.find(saying('New'));
  expect(stream.events).toHaveLength(2);
});

test('an account has 50 streams, and they end when its password changes', async () => {
  const { gateway } = await streamWorld();
  const streams = await Promise.all(Array.from({ length: 55 }, () => follow(gateway, AS_SHOP)));
  const open = streams.filter(({ status }) => status === 200);
  expect(open).toHaveLength(50);
  open.pop().close();
  await eventually(async () => (await follow(gateway, AS_SHOP)).status === 200);
  await gateway.api('PATCH', '/v1/accounts/shop', { password: 'another' });
  expect(new Set(await Promise.all(open.map(({ ended }) => ended)))).toEqual(new Set(['ended']));
});
