import { basic } from '../support/client.ts';
import { PHONE, SHOP, shopWorld } from '../support/esme.ts';

const shop = basic('shop', 'secret');

test('an account lists what it sent and received, and no trace names another', async () => {
  const { gateway, bound } = await shopWorld();
  const identities = [`+${PHONE}`];
  await gateway.api('POST', '/v1/accounts', { name: 'bank', password: 'x', identities });
  const bank = basic('bank', 'x');
  await bound();
  await gateway.send('@john', 'Not theirs');
  const body = { to: `+${SHOP}`, from: `+${PHONE}`, text: 'Hi' };
  const { id } = await gateway.api('POST', '/v1/messages', body, bank);
  expect(JSON.stringify(await gateway.reaches(id, 'delivered'))).toContain('client.shop');

  for (const [headers, other] of [
    [bank, 'shop'],
    [shop, 'bank'],
  ]) {
    const { items } = await gateway.api('GET', '/v1/messages', undefined, headers);
    expect(items.map((each) => each.id)).toEqual([id]);
    expect(JSON.stringify(items)).not.toContain(other);
  }
  const cancel = await gateway.request('POST', `/v1/messages/${id}/cancel`, undefined, shop);
  expect(cancel.status).toBe(403);
  const dryRun = await gateway.api('POST', '/v1/messages', { ...body, dryRun: true }, bank);
  expect(dryRun.messages[0].delivery.link).toBe('client');
  expect(JSON.stringify(dryRun)).not.toContain('shop');
  const byContact = await gateway.request('GET', '/v1/messages?contact=john', undefined, bank);
  expect(byContact.status).toBe(403);
});

test('an account made anew under a deleted name gets nothing of the earlier one', async () => {
  const { gateway, bound } = await shopWorld();
  const as = (method, path, body?, more = {}) =>
    gateway.request(method, path, body, { ...shop, ...more });
  const send = async (text) =>
    (await as('POST', '/v1/messages', { to: '@john', text }, { 'idempotency-key': 'k' })).body.id;
  const id = await send('Old');
  await as('POST', '/v1/events', { summary: 'Old', start: '2100-01-01' });
  const { key } = (await as('POST', '/v1/accounts/shop/keys')).body;
  const away = await bound('receiver');
  away.session.destroy();
  await away.closed();
  const held = await gateway.send(`+${SHOP}`, 'Held', { from: `+${PHONE}` });
  const old = await bound('transmitter');
  expect((await as('GET', '/v1/events')).body.items).toHaveLength(1);

  await gateway.api('DELETE', '/v1/accounts/shop');
  await gateway.api('POST', '/v1/accounts', { name: 'shop', password: 'secret' });
  for (const path of ['/v1/messages', '/v1/events', '/v1/accounts/shop/keys'])
    expect((await as('GET', path)).body.items).toEqual([]);
  expect((await as('GET', `/v1/messages/${id}`)).status).toBe(404);
  expect((await as('GET', '/v1/me', undefined, basic('shop', key))).status).toBe(401);
  const fresh = await send('New');
  expect((await as('GET', '/v1/messages')).body.items).toMatchObject([{ id: fresh, text: 'New' }]);

  const esme = await bound();
  await old.closed();
  expect(await esme.status('query_sm', { message_id: id })).toBe(0x0c);
  await gateway.reaches(held, 'failed');
  expect(esme.delivered).toEqual([]);
});
