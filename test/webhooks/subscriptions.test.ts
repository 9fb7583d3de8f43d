import { Esme } from '../support/esme.ts';
import { eventually } from '../support/eventually.ts';
import { DOMAIN, HOME_PHONE, POOL, WORK_PHONE } from '../support/gateway.ts';
import { AS_MMSC, Handset, part } from '../support/mms.ts';
import { aor, Phone, uuid } from '../support/sip-phone.ts';
import { ANN, appWorld, AS_RIVAL, AS_SHOP, logged, SHOP } from './application.ts';

const refusalOf = async (gateway, body, headers) => {
  const response = await gateway.request('POST', '/v1/subscriptions', body, headers);
  return response.body.code ?? response.status;
};

test('a message to a pool number comes with its contact and nickname, and is answered in the response', async () => {
  const { gateway, smsc, john, subscribe } = await appWorld();
  const app = await subscribe({ address: `+${POOL[1]}` }, {}, () => ({ json: { reply: 'At 9' } }));
  await smsc.text(HOME_PHONE, POOL[1], 'When do you open?');
  expect(await app.call()).toMatchObject({
    type: 'message.received',
    data: {
      ...{ channel: 'sms', from: `tel:+${HOME_PHONE}`, to: `tel:+${POOL[1]}`, verified: true },
      text: 'When do you open?',
      subscription: app.id,
      contact: { id: john.id, handle: 'john', name: 'John Smith' },
      device: { nickname: 'Home phone' },
    },
  });
  expect(await smsc.submit()).toMatchObject({ from: POOL[1], to: HOME_PHONE, text: 'At 9' });

  const [{ id, reason }] = await logged(gateway, 'delivered');
  app.onCall = () => ({ json: { reply: 'At 10' } });
  await gateway.api('POST', `/v1/webhooks/${id}/replay`);
  await app.call(2);
  app.onCall = () => ({ json: { reply: { text: 'Bye' } } });
  await smsc.text(HOME_PHONE, POOL[1], 'Thanks');
  await smsc.submit(2);
  expect(smsc.texts()).toEqual(['At 9', 'Bye']);
  expect(reason).toMatch(/^It answered 200. Its answer is \w{20}$/);
});

test('an account gets what comes for its own number, and replies once and only to what is its own', async () => {
  const { gateway, smsc, subscribe } = await appWorld();
  const app = await subscribe({ address: '303 555 0150' }, AS_SHOP);
  await smsc.text(WORK_PHONE, SHOP, 'Hi');
  const { id } = (await app.call()).data;
  const reply = (headers, to = id) =>
    gateway.request('POST', `/v1/messages/${to}/reply`, { text: 'Hello' }, headers);
  const once = { ...AS_SHOP, 'idempotency-key': 'a' };
  const [first, second] = [await reply(once), await reply(once)];
  expect([first.status, second.body]).toEqual([202, first.body]);
  expect((await gateway.reaches(first.body.id, 'sent')).delivery.nickname).toBe('Work phone');
  expect(smsc.submits).toMatchObject([{ from: SHOP, to: WORK_PHONE, text: 'Hello' }]);
  expect((await reply(AS_RIVAL)).status).toBe(404);
  expect((await reply(AS_SHOP, first.body.id)).status).toBe(403);

  await gateway.api('PATCH', '/v1/accounts/shop', { identities: [] });
  await reply(AS_SHOP);
  expect(POOL).toContain((await smsc.submit(2)).from);
});

test.each(['support', 'orders'])(
  'mail to %s@ is answered in its thread, from that address',
  async (name) => {
    const { gateway, mailbox, subscribe } = await appWorld({ inboxes: ['support'] });
    const app = await subscribe({ address: `${name}@${DOMAIN}` }, {}, () => ({
      json: { reply: 'On its way' },
    }));
    await gateway.mail({
      ...{ from: 'john@example.com', to: `${name.toUpperCase()}@${DOMAIN}`, subject: 'My order' },
      ...{ text: 'Where is it?', messageId: '<1@example.com>' },
      attachments: [{ filename: 'a.pdf', content: 'PDF' }],
    });
    const { data } = await app.call();
    expect(data).toMatchObject({ subject: 'My order', device: { nickname: 'Tablet' } });
    expect(await (await fetch(data.attachments[0].url)).text()).toBe('PDF');
    expect(await mailbox.mail()).toMatchObject({
      ...{ recipient: 'john@example.com', subject: 'Re: My order', text: 'On its way' },
      sender: { address: `${name}@${DOMAIN}` },
      inReplyTo: '<1@example.com>',
    });
  },
);

test('a sender that is only claimed has no contact, and passes no filter', async () => {
  const { gateway, subscribe } = await appWorld({ trustedNetworks: [], inboxes: ['staff'] });
  const open = await subscribe({ address: `orders@${DOMAIN}` });
  await subscribe({ address: `staff@${DOMAIN}`, senders: ['*@example.com'] });
  const mail = (name) =>
    gateway.mail({ from: 'john@example.com', to: `${name}@${DOMAIN}`, text: 'Hi' });
  await gateway.reaches(await mail('staff'), 'received');
  await mail('orders');
  expect((await open.call()).data).toMatchObject({ verified: false, contact: null, device: null });
  expect(await logged(gateway, 'delivered')).toMatchObject([{ subscription: open.id }]);
  await expect(mail('nobody')).rejects.toThrow(/550/);
});

test('a SIP message is answered on the very device that sent it', async () => {
  const { gateway, subscribe } = await appWorld({ trustedNetworks: [] });
  const login = { name: 'ann', password: 'correct horse', identities: [aor('ann')] };
  await gateway.api('POST', '/v1/accounts', login);
  const open = (n) => Phone.open(gateway.ports.sip, { user: 'ann', instance: uuid(n) });
  const [desk, laptop] = [await open(1), await open(2)];
  for (const phone of [desk, laptop]) await phone.register();
  const app = await subscribe({ address: aor('help') });
  expect((await desk.message(aor('help'), 'Hi', { Contact: desk.contact })).status).toBe(202);
  const { data } = await app.call();
  expect(data).toMatchObject({ channel: 'sip', instance: uuid(1) });
  await laptop.register();
  await gateway.api('POST', `/v1/messages/${data.id}/reply`, { text: 'Hello' });
  const answer = await desk.next('MESSAGE');
  expect([answer.text, answer.get('from')]).toEqual([
    'Hello',
    expect.stringContaining(aor('help')),
  ]);
  expect(laptop.requests('MESSAGE')).toEqual([]);
});

test('a port goes before a keyword, and a keyword before an address', async () => {
  const { smsc, subscribe } = await appWorld();
  const byAddress = await subscribe({ address: `+${POOL[0]}` });
  const byKeyword = await subscribe({ keyword: 'Café' });
  await expect(subscribe({ keyword: 'C++' })).rejects.toThrow(/not one word/);
  const byPort = await subscribe({ port: 5000 });
  for (const text of ['  CAFE, please', 'cafeteria']) await smsc.text(ANN, POOL[0], text);
  const header = Buffer.from([6, 5, 4, 0x13, 0x88, 0, 0]);
  const data = { esm_class: 0x40, data_coding: 4 };
  await smsc.text(ANN, POOL[0], Buffer.concat([header, Buffer.from('cafe')]), data);
  expect((await byPort.call()).data).toMatchObject({ port: 5000, data: btoa('cafe') });
  await Promise.all([byAddress.call(), byKeyword.call()]);
  expect([byKeyword.texts(), byAddress.texts()]).toEqual([['  CAFE, please'], ['cafeteria']]);
});

test('an MMS comes to the application that it names', async () => {
  const { gateway, subscribe } = await appWorld(AS_MMSC);
  const app = await subscribe({ applicationId: 'com.example.album' });
  const parts = [part('a.txt', 'text/plain', 'Look')];
  await new Handset(gateway, ANN).send([`+${POOL[0]}/TYPE=PLMN`], parts, {
    applicationId: 'com.example.album',
  });
  expect((await app.call()).data).toMatchObject({
    text: 'Look',
    application: { id: 'com.example.album' },
  });
});

test('answers come to the account that asked, by SMS and by mail, and the talk goes on', async () => {
  const { gateway, smsc, mailbox, subscribe } = await appWorld();
  await subscribe({ address: `+${POOL[0]}` });
  const app = await subscribe({}, AS_RIVAL, () => ({ json: { reply: 'Noted' } }));
  for (const to of [`+${ANN}`, 'bob@example.com'])
    await gateway.api('POST', '/v1/messages', { to, text: 'Coming?' }, AS_RIVAL);
  const { from } = await smsc.submit();
  await smsc.text(ANN, from, 'Yes');
  expect(await smsc.submit(2)).toMatchObject({ from, to: ANN, text: 'Noted' });
  const { address } = (await mailbox.mail()).sender;
  await gateway.mail({ from: 'bob@example.com', to: address, text: 'No' });
  expect(await mailbox.mail(2)).toMatchObject({ sender: { address }, text: 'Noted' });
  expect(app.texts()).toEqual(['Yes', 'No']);
});

test('filters share one address among applications', async () => {
  const { gateway, smsc, subscribe } = await appWorld();
  const address = `+${POOL[0]}`;
  const denver = await subscribe({ address, senders: ['+1 (720)*'] });
  const ann = await subscribe({ address, senders: ['202-555-0999'] });
  for (const from of [WORK_PHONE, '17205550111', ANN]) await smsc.text(from, POOL[0], from);
  await gateway.withStatus('received', 3);
  await logged(gateway, 'delivered', 2);
  expect([denver.texts(), ann.texts()]).toEqual([['17205550111'], [ANN]]);
  const widened = await gateway.request('PATCH', `/v1/subscriptions/${ann.id}`, { senders: null });
  expect(widened.body.code).toBe('subscription_conflict');
});

test('registrations that want the same messages are refused', async () => {
  const { gateway } = await appWorld();
  const [address, other] = POOL.map((number) => `+${number}`);
  const CONFLICT = 'subscription_conflict';
  for (const [first, second, outcome] of [
    [{ address }, { address: '(303) 555-0100' }, CONFLICT],
    [{ address }, { address: other }, 201],
    [{ keyword: 'join' }, { keyword: 'JOIN', address }, CONFLICT],
    [{ keyword: 'join', address }, { keyword: 'join', address: other }, 201],
    [{ keyword: 'join' }, { keyword: 'stop' }, CONFLICT],
    [{ port: 0 }, { port: 0 }, CONFLICT],
    [{ applicationId: 'a' }, { applicationId: 'a' }, CONFLICT],
    [{}, {}, CONFLICT],
    [{}, { account: 'shop' }, 201],
    [{ address, senders: ['+1*'] }, { address, senders: ['+1303*'] }, CONFLICT],
    [{ address, senders: ['a@x.example'] }, { address, senders: ['*@X.example'] }, CONFLICT],
    [{ address, senders: ['a@xx.example'] }, { address, senders: ['*@x.example'] }, 201],
  ]) {
    await gateway.api('POST', '/v1/subscriptions', first);
    expect([second, await refusalOf(gateway, second)]).toEqual([second, outcome]);
    for (const { id } of (await gateway.api('GET', '/v1/subscriptions')).items)
      await gateway.api('DELETE', `/v1/subscriptions/${id}`);
  }
  const racing = await Promise.all([1, 2, 3].map(() => refusalOf(gateway, { address })));
  expect(racing.sort()).toEqual([201, CONFLICT, CONFLICT]);
});

test("a number that another account takes over SMPP is refused, and the account's own subscription goes first", async () => {
  const { gateway, smsc, subscribe } = await appWorld();
  const esme = await Esme.connect(gateway.ports.smpp);
  expect(await esme.bind()).toBe(0);
  expect(await refusalOf(gateway, { address: `+${SHOP}` })).toBe('subscription_conflict');
  const app = await subscribe({ address: `+${SHOP}`, keyword: 'web' }, AS_SHOP);
  for (const text of ['web', 'other']) await smsc.text(ANN, SHOP, text);
  expect((await esme.delivery()).short_message.message).toBe('other');
  expect((await app.call()).data.text).toBe('web');
});

test("an account registers only what is its own, and sees no other's", async () => {
  const { gateway, subscribe } = await appWorld();
  const { id, url, secret } = await subscribe({ address: `+${SHOP}` }, AS_SHOP);
  for (const [body, code] of [
    [{ address: `+${SHOP}` }, 'forbidden'],
    [{ address: `+${POOL[0]}` }, 'forbidden'],
    [{ keyword: 'join' }, 'forbidden'],
    [{ port: 1 }, 'forbidden'],
    [{ applicationId: 'a' }, 'forbidden'],
    [{ url, topics: ['contacts'] }, 'forbidden'],
    [{ url, topics: ['statuses'], everyMessage: true }, 'forbidden'],
    [{ account: 'shop' }, 'forbidden'],
    [{ topics: ['statuses'] }, 'invalid_request'],
    [{ url, topics: ['statuses'], senders: ['+1*'] }, 'invalid_request'],
    [{ everyMessage: true }, 'invalid_request'],
    [{ keyword: 'two words' }, 'invalid_request'],
    [{ keyword: 'a', port: 1 }, 'invalid_request'],
    [{ secret: 'short' }, 'invalid_request'],
    [{ format: 'none' }, 'invalid_request'],
    [{ url: 'nonsense' }, 'invalid_request'],
  ])
    expect([body, await refusalOf(gateway, body, AS_RIVAL)]).toEqual([body, code]);
  for (const [method, body] of [['GET'], ['PATCH', {}], ['DELETE']])
    expect((await gateway.request(method, `/v1/subscriptions/${id}`, body, AS_RIVAL)).status).toBe(
      404,
    );
  expect((await gateway.api('GET', '/v1/subscriptions', undefined, AS_RIVAL)).items).toEqual([]);
  expect(JSON.stringify(await gateway.api('GET', '/v1/subscriptions'))).not.toContain(secret);

  await gateway.api('PATCH', '/v1/accounts/shop', { identities: [] });
  expect((await gateway.api('GET', '/v1/subscriptions')).items).toEqual([]);
});

test('only a reply is an answer, and one that cannot be sent is noted', async () => {
  const { gateway, smsc, subscribe } = await appWorld();
  const responses = [
    [{ body: 'OK', headers: { 'content-type': 'text/plain' } }, /200$/],
    [{ json: { reply: '' } }, /200$/],
    [{ json: { reply: { txet: 'Hi' } } }, /not sent: .*txet/],
    [{ body: '{"reply": ' }, /not sent: The reply cannot be read/],
    [{ json: { reply: 'x'.repeat(9 * 2 ** 20) } }, /not sent: The body is larger/],
    [{ body: '\ufeff{"reply": "Hello"}' }, /Its answer is/],
  ];
  await subscribe({ address: `+${POOL[0]}` }, {}, ({ data }) => responses[data.text][0]);
  for (const i of responses.keys()) await smsc.text(ANN, POOL[0], String(i));
  const calls = (await logged(gateway, 'delivered', responses.length)).reverse();
  expect(calls.map(({ reason }) => reason)).toEqual(
    responses.map(([, reason]) => expect.stringMatching(reason)),
  );
  await smsc.submit();
  expect(smsc.texts()).toEqual(['Hello']);
});

test('an account hears the statuses of its own messages, and an administrator may hear all', async () => {
  const { gateway, smsc, subscribe } = await appWorld();
  const own = await subscribe({ topics: ['statuses'] }, AS_SHOP);
  const all = await subscribe({ topics: ['statuses'], everyMessage: true });
  await gateway.reaches(await gateway.send('@john', 'Other'), 'sent');
  const body = { to: '@john/work-phone', text: 'Mine' };
  const { id } = await gateway.api('POST', '/v1/messages', body, AS_SHOP);
  await own.call();
  await smsc.receipt('id2', 'DELIVRD');
  await Promise.all([own.call(2), all.call(3)]);
  expect(own.calls).toMatchObject([
    { type: 'message.status', data: { id, status: 'sent' } },
    { data: { id, status: 'delivered', delivery: { nickname: 'Work phone' } } },
  ]);
});

test('changes to the book are told from the time of subscribing', async () => {
  const { gateway, subscribe } = await appWorld();
  const app = await subscribe({ topics: ['contacts'] });
  const { id } = await gateway.api('POST', '/v1/contacts', { name: 'Ann' });
  await app.call();
  await gateway.api('DELETE', `/v1/contacts/${id}`);
  await eventually(() => app.calls.length === 2);
  expect(app.calls).toMatchObject([
    { type: 'contact.changed', data: { id, name: 'Ann' } },
    { type: 'contact.deleted', data: { id } },
  ]);
});
