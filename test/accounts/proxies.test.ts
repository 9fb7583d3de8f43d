import { Failures } from '../../src/accounts/failures.ts';
import { requesterOf } from '../../src/core/forwarding.ts';
import { Networks } from '../../src/core/networks.ts';
import { Store } from '../../src/store/store.ts';
import { afterTest } from '../support/cleanup.ts';
import { basic } from '../support/client.ts';
import { WORK_PHONE, world } from '../support/gateway.ts';
import { mm1World, part } from '../support/mms.ts';
import { anyRedis, silent } from '../support/redis.ts';

/** These are only labels: nothing connects from or to them. */
const [GUESSER, OWNER] = ['192.0.2.1', '192.0.2.2'];
const LOOPBACK = ['127.0.0.1/32'];
const via = (hops) => ({ 'x-forwarded-for': hops });

test.each([
  ['192.0.2.9', OWNER, '192.0.2.9'],
  ['::ffff:10.0.0.1', `${OWNER}, ${GUESSER},10.0.0.2`, GUESSER],
  ['10.0.0.1', `${GUESSER}:4711`, GUESSER],
  ['10.0.0.1', '[2001:DB8::1]:4711', '2001:db8::1'],
  ['10.0.0.1', `${OWNER}, unknown`, '10.0.0.1'],
  ['10.0.0.1', undefined, '10.0.0.1'],
])('from %s with the hops %s, the client is %s', (socket, hops, client) => {
  expect(requesterOf(socket, hops, new Networks(['10.0.0.0/24'])).address).toBe(client);
});

/** A gateway on which GUESSER has used up every turn. */
async function guessedAt(settings) {
  const redis = await anyRedis();
  const { gateway } = await world({ ...settings, variables: { REDIS_URL: redis.url } });
  await gateway.api('POST', '/v1/accounts', { name: 'shop', password: 'secret' });
  const store = await Store.open(redis.url, silent);
  afterTest(() => store.close());
  const failures = new Failures(store);
  const { counters } = await failures.standing('name nobody', GUESSER, '');
  // Two minutes ahead, so that no turn comes free while the test runs.
  const later = Date.now() + 120_000;
  const takeTurn = () => {
    const clock = jest.spyOn(Date, 'now').mockReturnValue(later);
    const taking = failures.takeTurn(counters.slice(-1));
    clock.mockRestore();
    return taking;
  };
  while ((await takeTurn()) !== undefined);
  return (method, path, hops, login = basic('shop', 'secret')) =>
    gateway.request(method, path, undefined, { ...login, ...via(hops) });
}

test('behind a listed proxy only the guesser is refused, in the terms of each protocol', async () => {
  const inbound = { user: 'mmsc', password: 'inward' };
  const links = { mms: { type: 'mm7', url: 'http://127.0.0.1:1/', vaspId: 'a', inbound } };
  const ask = await guessedAt({ trustedProxies: LOOPBACK, links });
  const hops = `${OWNER}, ${GUESSER}`;
  expect((await ask('GET', '/v1/me', hops)).status).toBe(429);
  expect(await ask('GET', '/cgi-bin/sendsms?user=shop&pass=secret', hops)).toMatchObject({
    status: 503,
    body: 'Temporal failure, try again later.',
  });
  expect(await ask('GET', '/2010-04-01/Accounts/ACshop/Messages.json', hops)).toMatchObject({
    status: 429,
    body: { code: 20429 },
  });
  for (const password of ['inward', 'wrong'])
    expect((await ask('POST', '/mm7', hops, basic('mmsc', password))).body).toContain('>4006<');
  expect((await ask('POST', '/mm7', OWNER, basic('mmsc', 'inward'))).body).not.toMatch(/>400[16]</);
  expect((await ask('GET', '/v1/me', OWNER)).status).toBe(200);
});

test('with no proxy listed the header means nothing', async () => {
  const ask = await guessedAt({});
  expect((await ask('GET', '/v1/me', GUESSER)).status).toBe(200);
});

test.each([
  [[...LOOPBACK, OWNER], via(OWNER), 0x80],
  [[...LOOPBACK, OWNER], via(GUESSER), 0xe1],
  [[...LOOPBACK, OWNER], {}, 0xe1],
  [[OWNER], via(OWNER), 0xe1],
])('a listed proxy lends no trust: mms.proxies %j, %j', async (proxies, headers, status) => {
  const { gateway, handset } = await mm1World({ trustedProxies: LOOPBACK, mms: { proxies } });
  const parts = [part('a.txt', 'text/plain', 'Hi')];
  const answer = await handset('12025550150', headers).send([`+${WORK_PHONE}/TYPE=PLMN`], parts);
  expect(answer.responseStatus).toBe(status);
  const mail = { from: 'ann@example.org', to: 'bob@example.net', text: 'Hi' };
  await expect(gateway.mail(mail)).rejects.toThrow(/Relaying denied/);
});
