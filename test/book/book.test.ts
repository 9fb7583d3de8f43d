import {
  addDevice,
  changeContact,
  changeDevice,
  removeDevice,
} from '../../src/core/contact-edits.ts';
import { device, imei, openBook } from '../support/book.ts';
import { anyRedis } from '../support/redis.ts';

const PHONE = '+12025550123';

test('an identity and a handle each belong to one contact', async () => {
  const { book } = await openBook();
  await book.create({ name: 'Ann', identities: [`tel:${PHONE}`] });

  await expect(book.create({ name: 'Ben', identities: [`tel:${PHONE}`] })).rejects.toMatchObject({
    code: 'identity_taken',
  });
  for (const handle of ['ann', 'postmaster', 'export']) {
    await expect(book.create({ name: 'Ben', handle })).rejects.toMatchObject({
      code: 'handle_taken',
    });
  }
  await expect(book.create({ name: 'Ben', handle: '2025550123' })).rejects.toMatchObject({
    code: 'invalid_request',
  });
});

test('a handle is made from the name, or is the id where the name gives none', async () => {
  const { book } = await openBook();
  const handles = [];
  for (const name of ["Zoë O'Neil", 'Zoe ONeil'])
    handles.push((await book.create({ name })).handle);
  expect(handles).toEqual(['zoe-oneil', 'zoe-oneil-2']);
  const { id, handle } = await book.create({ name: '山田' });
  expect(handle).toBe(id);
});

test('entering someone who has already written takes over what was learned', async () => {
  const { book, see, find } = await openBook();
  await see(PHONE, imei(1));
  await see('ann@example.com');
  const ann = await book.create({
    name: 'Ann',
    identities: [`tel:${PHONE}`],
    devices: [device('ann@example.com', undefined, 'Desk')],
  });

  expect(await find({})).toEqual([ann]);
  expect(await find({ instance: imei(1) })).toEqual([ann]);
  expect(ann.devices.map(({ nickname }) => nickname)).toEqual(['Desk', 'Phone']);
  expect((await see('ann@example.com')).contact.id).toBe(ann.id);
});

test('within a contact a nickname names one instance, however it is spelled', async () => {
  const { book } = await openBook();
  await book.create({
    name: 'Ann',
    devices: [device(PHONE, imei(1), 'Work phone'), device(PHONE, imei(2), 'Spare')],
  });

  const rename = book.edit('ann', (ann) => changeDevice(ann, 'spare', { nickname: 'WORK-PHONE' }));
  await expect(rename).rejects.toMatchObject({ code: 'nickname_taken' });
  const twin = book.edit('ann', (ann) => addDevice(ann, device(PHONE, imei(1), 'Again')));
  await expect(twin).rejects.toMatchObject({ code: 'device_exists' });
  const { devices } = await book.edit('ann', (ann) =>
    addDevice(ann, device('ann@example.com', imei(1))),
  );
  expect(devices.at(-1).nickname).toBe('Work phone');
});

test('only one device is active, and removing a device withdraws the choices of it', async () => {
  const { book } = await openBook();
  const devices = [device(PHONE, imei(1), 'A'), device(PHONE, imei(2), 'B')];
  await book.create({ name: 'Ann', devices, preferredDevice: 'a', replyDevice: 'a' });
  for (const name of ['a', 'b'])
    await book.edit('ann', (ann) => changeDevice(ann, name, { active: true }));
  expect((await book.get('ann')).devices.map(({ active }) => active)).toEqual([undefined, true]);

  const { preferredDevice, replyDevice } = await book.edit('ann', (ann) => removeDevice(ann, 'a'));
  expect([preferredDevice, replyDevice]).toEqual([undefined, undefined]);
});

test('editing and deleting a contact leave nothing behind in Redis', async () => {
  const redis = await anyRedis();
  const { book, find } = await openBook({ redis });
  await book.create({ name: 'Ann Lee', categories: ['Sales'], devices: [device(PHONE, imei(1))] });
  const changes = { name: 'Ann Wu', handle: 'wu', identities: ['mailto:wu@example.com'] };
  await book.edit('ann-lee', (ann) => changeContact(ann, changes));

  expect([
    await find({ text: 'lee' }),
    await find({ instance: imei(1) }),
    await find({ identity: `tel:${PHONE}` }),
  ]).toEqual([[], [], []]);
  await book.remove('@WU');
  // The change feed tells of the deletion for as long as a cursor holds.
  await book.changes.prune(Date.now() + 92 * 86_400_000);
  expect(await redis.client.keys('*book*')).toEqual(['rb:{book}:sequence']);
});

test.each([
  ['jos', ['jose']],
  ['GARCÍA jo', ['jose']],
  ['jo', ['joanna', 'jose']],
  ['(202) 555-0123', ['jose']],
  ['1202555', ['jose']],
  ['+1 (202) 555-01', ['jose']],
  ['joanna@example.com', ['joanna']],
  ['sales', ['joanna']],
  ['ose', []],
  ['*', []],
])('searching for %j finds %j', async (text, handles) => {
  const { book, find } = await openBook();
  await book.create({ name: 'José García', handle: 'jose', identities: [`tel:${PHONE}`] });
  await book.create({
    name: 'Joanna Jones',
    handle: 'joanna',
    identities: ['mailto:joanna@example.com'],
    categories: ['Sales'],
  });
  expect((await find({ text, region: 'US' })).map(({ handle }) => handle)).toEqual(handles);
});

test.each([undefined, 'ann'])('pages list every contact once (search: %s)', async (text) => {
  const { book } = await openBook();
  const sightings = Array.from({ length: 250 }, (_, i) => ({
    ...device(`ann${i}@example.com`),
    name: 'Ann Annan',
    verified: true,
    at: 1,
  }));
  await book.resolve(sightings);
  const ids = [];
  for (let cursor; cursor !== null;) {
    const page = await book.list({ limit: 50, cursor, text });
    expect(page.items).toHaveLength(50);
    ids.push(...page.items.map(({ id }) => id));
    cursor = page.next;
  }
  expect(new Set(ids).size).toBe(250);
});
