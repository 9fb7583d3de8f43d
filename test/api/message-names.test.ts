import { basic } from '../support/client.ts';
import { POOL, WORK_PHONE, world } from '../support/gateway.ts';

const TOMORROW = new Date(Date.now() + 86_400_000).toISOString();

test('on request, messages say who they are between as the book now names them', async () => {
  const { gateway, smsc, john } = await world();
  await smsc.text(WORK_PHONE, POOL[0], 'In', { imei: '00440000-000001' });
  await gateway.withStatus('received');
  const sent = await gateway.send('@john/tablet', 'Out');
  await gateway.reaches(sent, 'sent');
  await gateway.send('@JOHN/home-phone', 'Later', { sendAt: TOMORROW });
  await gateway.send('+12025550999', 'Nobody', { sendAt: TOMORROW });
  await gateway.api('PATCH', '/v1/contacts/john/devices/tablet', { nickname: 'Slate' });

  const on = (nickname) => ({ contact: john.id, name: 'John Smith', nickname });
  const { items } = await gateway.api('GET', '/v1/messages?names=true');
  expect(items.map(({ names }) => names)).toEqual([
    { origin: 'account admin' },
    { origin: 'account admin', to: on('Home phone') },
    { origin: 'account admin', to: on('Slate') },
    { origin: 'link carrier', from: on('Work phone') },
  ]);
  expect((await gateway.api('GET', `/v1/messages/${sent}?names=true`)).names).toEqual(
    items[2].names,
  );
  expect(await gateway.api('GET', `/v1/messages/${sent}`)).not.toHaveProperty('names');
});

test('a sender who was merged into another contact takes that name', async () => {
  const { gateway, smsc, john } = await world();
  await smsc.text('12025550188', POOL[0], 'New number');
  const [{ id, sender }] = await gateway.withStatus('received');
  await gateway.api('POST', '/v1/contacts/john/merge', { contact: sender.contact });
  const { names } = await gateway.api('GET', `/v1/messages/${id}?names=true`);
  expect(names.from).toMatchObject({ contact: john.id, name: 'John Smith' });
});

test('an account that may not read the book learns no contact’s name, nor another account’s', async () => {
  const { gateway } = await world();
  await gateway.api('POST', '/v1/accounts', {
    name: 'app',
    password: 'secret',
    identities: ['+13035550150'],
  });
  const app = basic('app', 'secret');
  await gateway.api('POST', '/v1/subscriptions', { address: '+13035550150' }, app);
  await gateway.api('POST', '/v1/messages', { to: '@john', text: 'Out' }, app);
  await gateway.reaches(await gateway.send('+13035550150', 'In'), 'received');
  const { items } = await gateway.api('GET', '/v1/messages?names=true', undefined, app);
  expect(items.map(({ names }) => names)).toEqual([
    { origin: 'another account' },
    { origin: 'account app' },
  ]);
});
