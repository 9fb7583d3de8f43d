import { basic } from '../../support/client.ts';
import { PHONE, shopWorld, SHOP as SMPP_SHOP } from '../../support/esme.ts';
import { eventually } from '../../support/eventually.ts';
import { POOL, WORK_PHONE } from '../../support/gateway.ts';
import { serve } from '../../support/mms.ts';
import { application, sdk, SHOP, SID, TOKEN, twilioWorld } from '../../support/twilio.ts';

const webhooks = { allowedNetworks: ['127.0.0.1/32'] };
const sendsms = async (gateway, fields) => {
  const query = new URLSearchParams({ user: 'shop', pass: 'secret', text: 'Hi', ...fields });
  const response = await fetch(`${gateway.url}/cgi-bin/sendsms?${query}`);
  return `${response.status} ${await response.text()}`;
};

test('a key serves as the password, signs the callback, and is kept nowhere to be read', async () => {
  const { gateway } = await twilioWorld();
  const { id, key } = await gateway.api('POST', `/v1/accounts/${SID}/keys`, {});
  const [app, client] = [await application(), sdk(gateway, SID, key)];
  const message = { to: '@john', from: SHOP, body: 'Hi', statusCallback: `${app.url}/status` };
  await client.messages.create(message);
  const { isSignedFor } = await app.call();
  expect([key, TOKEN].map((token) => isSignedFor(message.statusCallback, token))).toEqual([
    true,
    false,
  ]);
  const login = { user: SID, pass: key, to: '@john' };
  expect(await sendsms(gateway, login)).toMatch(/^202/);
  const shown = [
    await gateway.api('GET', '/v1/messages'),
    await gateway.api('GET', '/v1/webhooks'),
  ];
  expect(JSON.stringify([shown, gateway.logs])).not.toContain(key);

  await gateway.api('DELETE', `/v1/accounts/${SID}/keys/${id}`);
  await expect(client.messages.create(message)).rejects.toMatchObject({ status: 401 });
  expect(await sendsms(gateway, login)).toMatch(/^403/);
});

test("Twilio's API shows an account made anew nothing of the earlier one", async () => {
  const { gateway, client } = await twilioWorld();
  const sendAt = new Date(Date.now() + 3_600_000);
  const { sid } = await client.messages.create({ to: '@john', from: SHOP, body: 'Old', sendAt });
  await gateway.api('DELETE', `/v1/accounts/${SID}`);
  await gateway.api('POST', '/v1/accounts', { name: SID, password: TOKEN });
  expect(await client.messages.list()).toEqual([]);
  const old = client.messages(sid);
  for (const ask of [
    () => old.fetch(),
    () => old.media.list(),
    () => old.update({ status: 'canceled' }),
  ])
    await expect(ask()).rejects.toMatchObject({ status: 404 });
});

test('no report names the account that a message went to, which cannot cancel it', async () => {
  const { gateway, bound } = await shopWorld({ webhooks });
  const bank = { name: 'bank', password: 'x', identities: [`+${PHONE}`] };
  await gateway.api('POST', '/v1/accounts', bank);
  const paths = [];
  const { url } = await serve(({ path }) => (paths.push(path), [200]));
  const esme = await bound();
  const fields = { user: 'bank', pass: 'x', from: `+${PHONE}`, to: `+${SMPP_SHOP}` };
  await sendsms(gateway, { ...fields, 'dlr-mask': 1, 'dlr-url': `${url}/?i=%i&A=%A` });
  expect(await eventually(() => paths[0])).toMatch(/^\/\?i=client&/);
  expect(paths[0]).not.toContain('shop');

  esme.session.destroy();
  await gateway.linkIs('client.shop', false);
  const [asBank, asShop] = [sdk(gateway, 'ACbank', 'x'), sdk(gateway, 'ACshop', 'secret')];
  [asBank.username, asShop.username] = ['bank', 'shop'];
  const held = await asBank.messages.create({ ...fields, body: 'Held' });
  const received = asShop.messages(held.sid);
  await eventually(() => received.fetch());
  await expect(received.update({ status: 'canceled' })).rejects.toMatchObject({ status: 403 });
  const { sid } = await asBank.messages.create({ ...fields, body: 'Brief', validityPeriod: 1 });
  const reason = await eventually(async () => (await asBank.messages(sid).fetch()).errorMessage);
  expect(reason).not.toContain('shop');
});

test('with any-sender an SMS shows what it is given, and speaks for nobody', async () => {
  const { gateway, smsc, bound } = await shopWorld({ account: { scopes: ['send', 'any-sender'] } });
  const [to, stranger] = ['+12025550188', '12025550177'];
  const asShop = sdk(gateway, 'ACshop', 'secret');
  asShop.username = 'shop';
  await sendsms(gateway, { to, from: 'Bank' });
  await asShop.messages.create({ to, from: `+${stranger}`, body: 'Hi' });
  await (await bound('transmitter')).submit('Hi', { source_addr: stranger });
  await smsc.submit(3);
  expect(smsc.submits.map(({ from }) => from).sort()).toEqual([stranger, stranger, 'Bank']);
  expect(await asShop.messages.list({ from: `+${stranger}` })).toHaveLength(2);
  expect(await gateway.contactOf(`+${stranger}`)).toBeUndefined();

  await sendsms(gateway, { to, from: `+${WORK_PHONE}` });
  expect((await smsc.submit(4)).from).toBe(POOL[0]);
  await sendsms(gateway, { to, from: `+${POOL[1]}` });
  expect((await smsc.submit(5)).from).toBe(POOL[0]);
  await sendsms(gateway, { to: `postmaster@gw.example.com`, from: `+${WORK_PHONE}` });
  expect((await gateway.withStatus('received'))[0].from).toBeUndefined();
  const claim = { address: `+${stranger}` };
  const refusal = await gateway.request(
    'POST',
    '/v1/subscriptions',
    claim,
    basic('shop', 'secret'),
  );
  expect(refusal.status).toBe(403);
});
