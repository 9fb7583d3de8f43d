import { changeDevice } from '../../src/core/contact-edits.ts';
import { limits } from '../../src/core/limits.ts';
import { keys } from '../../src/store/keys.ts';
import { device, imei, openBook } from '../support/book.ts';
import { anyRedis } from '../support/redis.ts';

const PHONE = '+12025550123';
const MAIL = 'ann@example.com';
const claim = { verified: false };

test('a thousand concurrent first messages on four nodes make one contact', async () => {
  const redis = await anyRedis();
  const nodes = await Promise.all([1, 2, 3, 4].map(() => openBook({ redis })));
  const results = await Promise.all(
    Array.from({ length: 1000 }, (_, i) => nodes[i % 4].see(PHONE, imei(1))),
  );

  expect(results.filter(({ resolution }) => resolution !== 'known')).toHaveLength(1);
  expect(await nodes[0].find({})).toEqual([
    expect.objectContaining({ devices: [expect.anything()] }),
  ]);
});

test('nodes that link devices at the same time lose none', async () => {
  const redis = await anyRedis();
  const nodes = await Promise.all([1, 2].map(() => openBook({ redis })));
  await Promise.all(Array.from({ length: 40 }, (_, i) => nodes[i % 2].see(PHONE, imei(i + 1))));

  const [{ devices }] = await nodes[0].find({});
  expect(new Set(devices.map(({ nickname }) => nickname)).size).toBe(40);
});

test('within a batch, each pair sees those before it', async () => {
  const { book } = await openBook({ rootToken: 'instance' });
  const pairs = [device(PHONE, imei(1)), device(PHONE, imei(1)), device(MAIL, imei(1))];
  const results = await book.resolve(pairs.map((pair) => ({ ...pair, verified: true, at: 1 })));
  expect(results.map(({ resolution }) => resolution)).toEqual(['created', 'known', 'linked']);
});

test.each([
  [PHONE, 'Mobile'],
  [MAIL, 'Mailbox'],
])('%s with no instance gets one inferred device', async (identity, nickname) => {
  const { see } = await openBook();
  await see(identity);
  const { resolution, contact } = await see(identity);
  expect(resolution).toBe('known');
  expect(contact.devices.map((each) => [each.nickname, each.instance])).toEqual([
    [nickname, undefined],
  ]);
});

test("a number's inferred device becomes the handset it turns up on, and keeps its nickname", async () => {
  const { book, see, find } = await openBook();
  const first = await see(PHONE);
  await book.edit(first.contact.id, (contact) =>
    changeDevice(contact, 'mobile', { nickname: 'Blue one' }),
  );

  expect((await see(PHONE, imei(1))).resolution).toBe('linked');
  const [{ devices }] = await find({ instance: imei(1) });
  expect(devices).toEqual([
    expect.objectContaining({ id: first.device.id, nickname: 'Blue one', instance: imei(1) }),
  ]);
});

test('a plain SMS comes from the handset that held the number last', async () => {
  const { see } = await openBook();
  for (const n of [1, 2, 1]) await see(PHONE, imei(n));
  expect(await see(PHONE)).toMatchObject({ resolution: 'known', device: { instance: imei(1) } });
});

test('a mailbox stays a device of its own beside those that name an instance', async () => {
  const { see } = await openBook();
  await see(MAIL);
  const { contact } = await see(MAIL, 'urn:example:laptop');
  expect(contact.devices.map(({ nickname }) => nickname)).toEqual(['Mailbox', 'Device']);
});

test('a claim is recorded as unverified, and changes nothing that was there', async () => {
  const { book, see } = await openBook();
  const entered = await book.create({
    name: 'Ann',
    devices: [device(MAIL, undefined, 'Desk'), device(PHONE)],
  });
  await see(MAIL, undefined, { ...claim, name: 'Someone else' });
  await see(PHONE, imei(7), claim);

  const { name, devices } = await book.get('ann');
  expect(name).toBe('Ann');
  expect(devices).toEqual([
    ...entered.devices,
    expect.objectContaining({ instance: imei(7), verified: false }),
  ]);
});

test('a claimed device becomes verified when a trusted source shows it', async () => {
  const { see } = await openBook();
  await see(MAIL, imei(1), claim);
  expect((await see(MAIL, imei(1))).device.verified).toBe(true);
});

test('a flood of claims displaces only other claims', async () => {
  const { book, see } = await openBook();
  const real = await see(MAIL, imei(999));
  for (let n = 1; n <= 50; n++) await see(MAIL, imei(n), claim);

  const { devices } = await book.get(real.contact.id);
  expect(devices).toHaveLength(1 + limits.unverifiedDevicesPerContact);
  expect(devices[0]).toEqual(real.device);
});

test('a claim to a known instance does not take its nickname', async () => {
  const { book, see } = await openBook();
  await book.create({
    name: 'Ann',
    identities: [`mailto:${MAIL}`],
    devices: [device(PHONE, imei(1), 'Work phone')],
  });
  expect((await see(MAIL, imei(1), claim)).device.nickname).toBe('Phone');
});

test('a sender who was only seen is stored briefly, and reads like any other', async () => {
  const redis = await anyRedis();
  const { book, see } = await openBook({ redis });
  const sizeOf = ({ id }) => redis.client.strlen(`${keys.book}contact:${id}`);
  const { contact: brief } = await see(PHONE);
  const { contact: named } = await see(MAIL, undefined, { name: 'Ann' });
  expect(await book.get(brief.id)).toEqual(brief);
  expect(await book.get(named.id)).toEqual(named);
  expect(await sizeOf(brief)).toBeLessThan(80);
});
