import fc from 'fast-check';
import { ageOut } from '../../src/book/ageing.ts';
import { Book } from '../../src/book/book.ts';
import { renameCategory } from '../../src/book/categories.ts';
import { Import } from '../../src/book/importing.ts';
import { indexEntries, terms } from '../../src/book/search.ts';
import { storedContact } from '../../src/book/stored-contact.ts';
import { addDevice, changeContact } from '../../src/core/contact-edits.ts';
import { mediaOf } from '../../src/core/contact-media.ts';
import { GatewayError } from '../../src/core/errors.ts';
import { embed } from '../../src/core/media.ts';
import { keys } from '../../src/store/keys.ts';
import { imei } from '../support/book.ts';
import { anyRedis, openStore } from '../support/redis.ts';

const identity = fc.constantFrom(...[0, 1, 2, 3, 4].map((n) => `tel:+1202555015${n}`));
const media = fc.constantFrom(
  undefined,
  ...['a', 'b'].map((x) => embed(Buffer.from(x), 'image/png')),
);
const category = fc.constantFrom('Golf', 'GOLF', 'Café');
const step = fc.record({
  action: fc.nat(),
  first: fc.nat(),
  second: fc.nat(),
  name: fc.constantFrom('Al', 'Al Ng', 'Zoë Ng'),
  uid: fc.constantFrom(undefined, 'u1', 'u2'),
  identities: fc.uniqueArray(identity, { maxLength: 2 }),
  device: fc.record({
    identity,
    instance: fc.constantFrom(undefined, imei(1), imei(2)),
    active: fc.boolean(),
    picture: media,
  }),
  photo: media,
  categories: fc.array(category, { maxLength: 2 }),
});

const ACTIONS = [
  (book, { name, identities, photo, categories }) =>
    book.create({ name, identities, photo, categories }),
  (book, { name, device }) => book.create({ name, devices: [device] }),
  (book, { device }) => book.resolve([{ ...device, verified: true, at: Date.now() }]),
  (book, { a, name, identities, photo }) =>
    book.edit(a, (contact) => changeContact(contact, { name, identities, photo })),
  (book, { a, second }) => book.edit(a, (contact) => ({ ...contact, handle: `h${second % 3}` })),
  (book, { a, device }) => book.edit(a, (contact) => addDevice(contact, device)),
  (book, { a, b }) => book.merge(a, b),
  async (book, { a, name }) =>
    book.split(a, { name, identities: (await book.get(a)).identities.slice(0, 1) }),
  (book, { a }) => book.remove(a),
  (book, { categories: [name = 'Golf', newName] }) => renameCategory(book, name, newName),
  (book) => ageOut(book, Date.now() + 1000, new AbortController().signal),
  (book, { name, uid, identities, photo, device }) => {
    const points = identities.map((value) => ({ kind: 'phone', value }));
    const drafts = [
      { name, uid, points, photo, devices: [] },
      { name: 'Bea', points: [], devices: [device] },
      { name: 'Cy', points: [], devices: [{ ...device, identity: 'cy@example.org' }] },
    ];
    return new Import(book, {}).run(drafts.map((draft) => ({ kind: 'contact', place: '', draft })));
  },
];

async function recordsOf(redis, kind) {
  const start = `${keys.book}${kind}:`;
  const read = async (key) => {
    const [id, text] = [key.slice(start.length), await redis.get(key)];
    return [id, kind === 'contact' ? storedContact.read(text, id) : JSON.parse(text)];
  };
  return Object.fromEntries(await Promise.all((await redis.keys(`${start}*`)).map(read)));
}

async function expectInStep(redis) {
  const contacts = Object.values(await recordsOf(redis, 'contact'));
  const pointers = (list) =>
    contacts
      .flatMap((each) => list(each).map((name) => [name, each.id]))
      .filter(([name, id]) => name && name !== id)
      .sort();
  const stored = async (kind) => Object.entries(await recordsOf(redis, kind)).sort();
  expect(await stored('identity')).toEqual(pointers((each) => each.identities));
  expect(await stored('handle')).toEqual(
    pointers((each) => [each.handle, ...(each.formerHandles ?? [])]),
  );
  // Several contacts may have one stand-in uid, so only the others must all be there.
  const uids = pointers((each) => [each.uid, ...(each.formerUids ?? [])]);
  expect(uids).toEqual(expect.arrayContaining(await stored('uid')));
  expect(await stored('uid')).toEqual(
    expect.arrayContaining(uids.filter(([uid]) => !uid.startsWith('card-'))),
  );

  const files = contacts.flatMap((each) =>
    mediaOf(each).map(({ sha256 }) => `${each.id}:${sha256}`),
  );
  expect(new Set(Object.keys(await recordsOf(redis, 'media')))).toEqual(new Set(files));
  const index = await redis.zrange(`${keys.book}index`, 0, -1);
  const live = index.filter((entry) => !entry.startsWith(terms.deleted));
  expect(live.sort()).toEqual(contacts.flatMap(indexEntries).sort());
  expect(await redis.zcard(`${keys.book}feed`)).toBe(contacts.length + index.length - live.length);
  for (const instance of [imei(1), imei(2)])
    expect(live.filter((entry) => entry.startsWith(terms.activeOn(instance))).length).toBeLessThan(
      2,
    );
}

test('index, pointers, media and feed match the contacts after any operations', async () => {
  const redis = await anyRedis();
  const store = await openStore(redis);
  const own = { domain: 'gw.example.com', numbers: [], inboxes: [] };
  const book = new Book(store, { rootToken: 'identity', own });
  await fc.assert(
    fc.asyncProperty(fc.array(step, { maxLength: 25, size: 'max' }), async (steps) => {
      await redis.client.flushdb();
      for (const each of steps) {
        const { items } = await book.list({ limit: 100 });
        const [a, b] = [each.first, each.second].map(
          (n) => items[n % items.length]?.id ?? 'nobody',
        );
        await ACTIONS[each.action % ACTIONS.length](book, { ...each, a, b }).catch((error) => {
          if (!(error instanceof GatewayError) || error.temporary) throw error;
        });
      }
      await expectInStep(redis.client);
    }),
    { numRuns: 150 },
  );
}, 60_000);
