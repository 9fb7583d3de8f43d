import { Accounts } from '../../src/accounts/accounts.ts';
import { eventually } from '../support/eventually.ts';
import { POOL, WORK_PHONE } from '../support/gateway.ts';
import { appWorld, AS_RIVAL, AS_SHOP, follow } from '../webhooks/application.ts';

async function makeAnew(gateway) {
  await gateway.api('DELETE', '/v1/accounts/shop');
  await gateway.api('POST', '/v1/accounts', { name: 'shop', password: 'secret' });
}

const send = async (gateway, text, login = AS_SHOP, fields = {}) =>
  (await gateway.api('POST', '/v1/messages', { to: `+${WORK_PHONE}`, text, ...fields }, login)).id;

test('an account made anew gets the answers to its own messages, and not to the earlier ones', async () => {
  const { gateway, smsc, subscribe } = await appWorld();
  await send(gateway, 'Old');
  const old = await smsc.submit();
  await makeAnew(gateway);
  const app = await subscribe({}, AS_SHOP);
  await smsc.text(WORK_PHONE, old.from, 'To the old one');
  await gateway.withStatus('received');
  await send(gateway, 'New');
  const fresh = await smsc.submit(2);
  expect([old.from, fresh.from]).toEqual(POOL);
  await smsc.text(WORK_PHONE, old.from, 'To the old one again');
  await smsc.text(WORK_PHONE, fresh.from, 'To the new one');
  await app.call();
  expect(app.texts()).toEqual(['To the new one']);
  const { items } = await gateway.api('GET', '/v1/messages', undefined, AS_SHOP);
  expect(items.map(({ text }) => text)).toEqual(['To the new one', 'New']);
});

test("status calls and the stream tell nothing of another's messages, or a predecessor's", async () => {
  const { gateway, subscribe } = await appWorld();
  const sendAt = new Date(Date.now() + 3_600_000).toISOString();
  const old = await send(gateway, 'Old', AS_SHOP, { sendAt });
  await makeAnew(gateway);
  const app = await subscribe({ topics: ['statuses'] }, AS_SHOP);
  const stream = await follow(gateway, AS_SHOP);
  await gateway.api('POST', `/v1/messages/${old}/cancel`);
  await gateway.reaches(await send(gateway, 'Theirs', AS_RIVAL), 'sent');
  const own = await send(gateway, 'Own');
  await stream.find(({ data }) => data.id === own);
  await app.call();
  for (const told of [app.calls, stream.events])
    expect(told.map(({ data }) => data.id)).toEqual([own]);
});

test("usage is an account's own, from the day that it was made", async () => {
  const { gateway } = await appWorld();
  for (const login of [AS_SHOP, AS_RIVAL]) await send(gateway, 'Hi', login);
  const accountsIn = async (login, query = '') => {
    const { items } = await gateway.api('GET', `/v1/usage?${query}`, undefined, login);
    return items.map(({ account }) => account).sort();
  };
  await eventually(async () => (await accountsIn({})).length === 2);
  expect(await accountsIn(AS_SHOP)).toEqual(['shop']);
  expect(await accountsIn(AS_SHOP, 'account=rival')).toEqual([]);

  const clock = jest.spyOn(Date, 'now');
  const create = Accounts.prototype.create;
  const tomorrow = Date.now() + 86_400_000;
  // Only the first step of `create`, which reads the clock, sees the other day.
  jest.spyOn(Accounts.prototype, 'create').mockImplementationOnce(function (...args) {
    clock.mockReturnValueOnce(tomorrow);
    return create.apply(this, args).finally(() => clock.mockRestore());
  });
  await makeAnew(gateway);
  expect(await accountsIn(AS_SHOP)).toEqual([]);
});
