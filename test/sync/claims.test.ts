import { openBook } from '../support/book.ts';
import { runGateway, settingsFor } from '../support/gateway.ts';
import { anyRedis } from '../support/redis.ts';
import { adding, ANN, household, vcard } from './phone.ts';

const STRANGER = '+12025550190';
const onlyOnCard = { otherPoints: [{ kind: 'phone', value: STRANGER }] };

async function withStranger(policy) {
  const redis = await anyRedis();
  const home = await household(await runGateway(settingsFor({}), { REDIS_URL: redis.url }));
  await (await openBook({ redis })).see(STRANGER, 'urn:x-test:stranger');
  return { ...home, ...(await home.join({ policy })) };
}

test('a phone does not take a learned contact that it cannot see', async () => {
  const { gateway, from, get } = await withStranger();
  expect((await from.edit('Ann', adding('TEL:(202) 555-0190'))).status).toBe(204);
  expect((await from.create('a.vcf', vcard('a', 'Al', `TEL:${STRANGER}`))).status).toBe(201);
  expect(await get('ann')).toMatchObject({ identities: [`tel:${ANN}`], ...onlyOnCard });
  expect(await get('al')).toMatchObject({ identities: [], ...onlyOnCard });
  expect(await gateway.contactOf(STRANGER)).toMatchObject({ learned: true });
  const { text } = await from.card('Al');
  expect(text).toContain(STRANGER);
  expect(text).not.toContain('x-test:stranger');
});

test('a phone that may write a learned contact can put a name to it', async () => {
  const { from, get } = await withStranger({ contacts: 'all' });
  await from.create('a.vcf', vcard('a', 'Al', `TEL:${STRANGER}`));
  expect((await get('al')).devices).toMatchObject([{ instance: 'urn:x-test:stranger' }]);
});

test.each(['preferredDevice', 'replyDevice'])(
  'a card with a %s gets no identity from a phone',
  async (field) => {
    const { gateway, join, get } = await household();
    await gateway.api('PATCH', '/v1/contacts/ann', { [field]: 'phone' });
    const { from } = await join();
    await from.edit('Ann', adding(`TEL:${STRANGER}`));
    expect(await get('ann')).toMatchObject({ identities: [`tel:${ANN}`], ...onlyOnCard });
  },
);

test('a phone can correct the only number of a card that had a preferred device', async () => {
  const { gateway, join, get } = await household();
  await gateway.api('PATCH', '/v1/contacts/ann', { preferredDevice: 'phone' });
  const { from } = await join();
  await from.edit('Ann', (text) => text.replaceAll(ANN, STRANGER));
  expect(await get('ann')).toMatchObject({ identities: [`tel:${STRANGER}`] });
});

test('a number that is only on the card stays so when a phone changes something else', async () => {
  const { add, join, get } = await household();
  await add({ name: 'Al', ...onlyOnCard });
  const { from } = await join();
  await from.edit('Al', adding('TITLE:Cook'));
  expect(await get('al')).toMatchObject({ title: 'Cook', identities: [], ...onlyOnCard });
});

test('a phone makes nobody active on an instance that it has only claimed', async () => {
  const { join, get } = await household();
  const { from } = await join();
  const device = [`X-DEVICE:1 identity=tel:${STRANGER} active=true`, 'X-INSTANCE-ID:1 urn:x:a'];
  await from.create('a.vcf', vcard('a', 'Al', `TEL:${STRANGER}`, ...device));
  await from.edit('Al', (text) => text.replace('unverified=true', 'active=true'));
  expect((await get('al')).devices).toMatchObject([
    { instance: 'urn:x:a', verified: false, active: false },
  ]);
});

test('a phone gives no instance to a verified device', async () => {
  const { add, join, get } = await household();
  const { devices } = await add({
    name: 'Al',
    devices: [{ identity: STRANGER, nickname: 'Cell' }],
  });
  const { from } = await join();
  expect((await from.edit('Al', adding('X-INSTANCE-ID:1 urn:x:a'))).status).toBe(204);
  expect((await get('al')).devices).toEqual(devices);
});
