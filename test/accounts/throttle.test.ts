import { Accounts } from '../../src/accounts/accounts.ts';
import { Failures, networkOf } from '../../src/accounts/failures.ts';
import { basic } from '../support/client.ts';
import { shopWorld } from '../support/esme.ts';
import { eventually } from '../support/eventually.ts';
import { DOMAIN } from '../support/gateway.ts';
import { openStore, anyRedis, silent } from '../support/redis.ts';
import { Phone } from '../support/sip-phone.ts';

/** These are only labels: nothing connects from or to them. */
const [HOME, STRANGER, NEW] = ['192.0.2.1', '192.0.2.2', '192.0.2.3'];
const REFUSED = { code: 'too_many_logins' };

async function setUp() {
  const store = await openStore();
  const warnings = [];
  const log = { ...silent, warn: (...line) => warnings.push(line) };
  const node = () => new Accounts(store, { apiKey: 'key', realm: DOMAIN, log });
  const accounts = node();
  await accounts.create({ name: 'shop', scopes: ['send'], identities: [] }, 'secret');
  return { store, accounts, node, warnings };
}

/** Takes every turn that there is, as a burst of guesses on another node would. Gives the waits. */
async function exhaust(store, subject, address) {
  const failures = new Failures(store);
  const { counters } = await failures.standing(subject, address, '');
  const waits = [];
  for (let wait; (wait = await failures.takeTurn(counters)) !== undefined;) waits.push(wait);
  return waits;
}

test('five failures are free, and then the turns grow apart until there is none', async () => {
  const waits = await exhaust(await openStore(), 'name shop', STRANGER);
  expect(waits.slice(0, 6)).toEqual([0, 0, 0, 0, 0, 250]);
  expect(waits).toHaveLength(10);
  expect(waits).toEqual(waits.toSorted((a, b) => a - b));
});

test('a slowed name is refused alike, right, wrong or unknown, but not where it has signed in', async () => {
  const { store, accounts, warnings } = await setUp();
  await accounts.authenticate('shop', 'secret', HOME);
  await exhaust(store, 'name shop', STRANGER);
  await exhaust(store, 'name nobody', '192.0.2.4');
  for (const [name, password] of [
    ['SHOP', 'secret'],
    ['shop', 'wrong'],
    ['nobody', 'wrong'],
  ])
    await expect(accounts.authenticate(name, password, NEW)).rejects.toMatchObject(REFUSED);
  expect(await accounts.authenticate('shop', 'secret', HOME)).toMatchObject({ name: 'shop' });
  expect(warnings).toEqual([[{ address: NEW }, 'Logins are refused unchecked after failures']]);
});

test('a right password does not get ahead of a burst of wrong ones', async () => {
  const { accounts, node } = await setUp();
  await accounts.authenticate('shop', 'secret', HOME);
  const nodes = [accounts, node()];
  for (let i = 0; i < 40; i++)
    nodes[i % 2].authenticate('shop', `guess ${i}`, `198.51.100.${i}`).catch(() => undefined);
  await expect(accounts.authenticate('shop', 'secret', NEW)).rejects.toMatchObject(REFUSED);
});

test('an address that tries many names is slowed', async () => {
  const { accounts, warnings } = await setUp();
  for (let i = 0; i < 10; i++) await accounts.authenticate(`name${i}`, 'secret', STRANGER);
  expect(warnings).toEqual([]);
  expect(await accounts.authenticate('shop', 'secret', STRANGER)).toMatchObject({ name: 'shop' });
  expect(warnings).toEqual([[{ address: STRANGER }, 'Logins are slowed after failures']]);
});

test('a typing mistake, and many right logins at once, slow nothing', async () => {
  const { accounts, warnings } = await setUp();
  const names = Array.from({ length: 15 }, (_, i) => `app${i}`);
  for (const name of names) await accounts.create({ name, scopes: [], identities: [] }, 'secret');
  expect(await accounts.authenticate('shop', 'secert', HOME)).toBeUndefined();
  const all = [...names, ...Array(500).fill('shop')];
  const found = await Promise.all(all.map((name) => accounts.authenticate(name, 'secret', HOME)));
  expect(found.map(({ name }) => name)).toEqual(all);
  expect(warnings).toEqual([]);
});

test('a client left with an old password slows only itself', async () => {
  const { store, accounts, warnings } = await setUp();
  for (let i = 0; i < 7; i++) await accounts.authenticate('shop', 'old', HOME);
  expect(warnings).toHaveLength(1);
  const { counters } = await new Failures(store).standing('name shop', HOME, '');
  expect(counters.map(({ failures }) => failures)).toEqual([1, 1]);
});

test('the addresses of one IPv6 network count as one', () => {
  expect(['2001:db8::1', '2001:0DB8:0:0:1:2:3:4', '::ffff:192.0.2.1'].map(networkOf)).toEqual([
    '2001:db8:0:0::/64',
    '2001:db8:0:0::/64',
    '192.0.2.1',
  ]);
});

test('every protocol adds to one count, and refuses for now in its own terms', async () => {
  const redis = await anyRedis();
  const { gateway, connect } = await shopWorld({ variables: { REDIS_URL: redis.url } });
  const store = await openStore(redis);
  const mail = { from: 'a@example.com', to: `john@${DOMAIN}`, text: 'Hi' };
  const tryAll = async (password) => {
    const headers = basic('shop', password);
    const phone = await Phone.open(gateway.ports.sip, { user: 'shop', password });
    const smtp = { auth: { user: 'shop', pass: `${password} ` } };
    return [
      (await gateway.request('GET', '/v1/me', undefined, headers)).status,
      (await gateway.request('POST', '/mm7', '', basic('shop', `${password}  `))).status,
      await (await connect()).bind('transmitter', { password: password.toUpperCase() }),
      await gateway.mail(mail, smtp).catch(({ responseCode }) => responseCode),
      (await phone.register()).status,
    ];
  };
  expect(await tryAll('wrong')).toEqual([401, 401, 0x0e, 535, 403]);
  const { counters } = await new Failures(store).standing('name shop', '127.0.0.1', '');
  expect(counters.map(({ failures }) => failures)).toEqual([5, 5]);
  await exhaust(store, 'name shop', '127.0.0.1');
  expect(await tryAll('secret')).toEqual([429, 500, 0x58, 454, 503]);

  const guess = (i) =>
    gateway.request('GET', '/v1/me', undefined, { authorization: `Bearer ${i}` });
  const before = gateway.logs.length;
  for (let i = 0; i < 6; i++) expect((await guess(i)).status).toBe(401);
  await eventually(() => gateway.logs.slice(before).some(({ message }) => /slowed/.test(message)));
});
