import { once } from 'node:events';
import { createServer } from 'node:net';
import { makeCertificate } from '../../support/certificate.ts';
import { afterTest } from '../../support/cleanup.ts';
import { eventually } from '../../support/eventually.ts';
import { DOMAIN, runGateway } from '../../support/gateway.ts';
import { aor, sipWorld, uuid } from '../../support/sip-phone.ts';

const sipDevices = async (gateway, user = 'john') =>
  (await gateway.contactOf(aor(user))).devices.filter(({ identity }) => identity === aor(user));
const gruu = (response, kind) =>
  new RegExp(`${kind}-gruu="([^"]+)"`).exec(response.get('contact'))[1];

test('a new phone shows up on its contact, with a nickname and its capabilities under its realm', async () => {
  const { gateway, phone, john } = await sipWorld({
    realms: { acme: { domains: ['ims.example'] } },
  });
  const services =
    '+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel";+g.3gpp.iari-ref="urn%3Aurn-7%3Aa,urn%3Aurn-7%3Ab"';
  const headers = { Allow: 'INVITE, MESSAGE', Accept: 'text/plain, Message/CPIM;q=0.5' };
  const desk = await phone({
    instance: uuid(1),
    parameters: `;video;mobility="fixed";${services}`,
    headers,
  });
  await desk.register({ Contact: desk.contact.replace(';video', '') }, 'sip:ims.example');

  expect((await gateway.contactOf(aor('john'))).id).toBe(john.id);
  expect(await sipDevices(gateway)).toMatchObject([
    {
      nickname: 'SIP phone',
      instance: uuid(1),
      verified: true,
      registeredUntil: expect.any(String),
      capabilities: {
        [DOMAIN]: {
          media: ['audio', 'video'],
          icsi: ['urn:urn-7:3gpp-service.ims.icsi.mmtel'],
          iari: ['urn:urn-7:a', 'urn:urn-7:b'],
          methods: ['INVITE', 'MESSAGE'],
          accepts: ['text/plain', 'message/cpim'],
          features: { mobility: ['fixed'] },
        },
        acme: { media: ['audio'] },
      },
    },
  ]);
});

test('someone new gets the handle of their address, and keeps their registration when an operator enters them', async () => {
  const { gateway, phone } = await sipWorld();
  const ann = await phone({
    user: 'ann',
    instance: uuid(1),
    headers: { To: `"Ann Lee" <sip:ann@127.0.0.1>` },
  });
  expect(await gateway.contactOf(aor('ann'))).toMatchObject({
    handle: 'ann',
    name: 'Ann Lee',
    learned: true,
  });

  await gateway.api('POST', '/v1/contacts', {
    name: 'Ann',
    handle: 'ann',
    devices: [{ identity: aor('ann'), instance: uuid(1), nickname: 'Desk' }],
  });
  await gateway.send('@ann/desk', 'Hi');
  expect((await ann.next('MESSAGE')).text).toBe('Hi');
});

test.each(['MD5', 'SHA-256'])(
  'digest works with %s, and a wrong password or name gets 403',
  async (algorithm) => {
    const { unregistered } = await sipWorld();
    const statuses = [];
    for (const more of [{}, { password: 'wrong' }, { account: 'nobody' }])
      statuses.push((await (await unregistered({ algorithm, ...more })).register()).status);
    expect(statuses).toEqual([200, 403, 403]);
  },
);

test('credentials serve once, and only with a nonce that was given out', async () => {
  const { unregistered } = await sipWorld();
  const phone = await unregistered();
  const uri = `sip:${DOMAIN}`;
  const register = (headers) =>
    phone
      .send('REGISTER', uri, { To: `<${aor('john')}>`, Contact: phone.contact, ...headers })
      .response();
  const challenge = await register();
  expect(
    challenge.all('www-authenticate').map((value) => /algorithm=(\S+)/.exec(value)[1]),
  ).toEqual(['MD5', 'SHA-256']);

  const statuses = [];
  for (const count of [1, 1, 2])
    statuses.push((await register(phone.credentials(challenge, 'REGISTER', uri, count))).status);
  expect(statuses).toEqual([200, 401, 200]);
  const invented = await register(
    phone.credentials({ get: () => 'nonce="mine"' }, 'REGISTER', uri),
  );
  expect([invented.status, invented.get('www-authenticate')]).toEqual([
    401,
    expect.stringContaining('stale=true'),
  ]);
});

test('an account registers only its own identities, and a trusted network none', async () => {
  const { gateway, unregistered } = await sipWorld({ trustedNetworks: ['127.0.0.1'] });
  const phone = await unregistered({ account: 'ann' });
  expect(
    (
      await phone
        .send('REGISTER', `sip:${DOMAIN}`, { To: `<${aor('john')}>`, Contact: phone.contact })
        .response()
    ).status,
  ).toBe(401);
  const refusal = await phone.register();
  expect([refusal.status, refusal.get('warning')]).toEqual([
    403,
    expect.stringContaining('ann may not register sip:john@'),
  ]);
  expect(await gateway.contactOf(aor('john'))).toBeUndefined();
});

test('a device that registers from a new address takes its old place, and another reg-id takes its own', async () => {
  const { gateway, phone } = await sipWorld();
  const settings = { instance: uuid(1), parameters: ';reg-id=1' };
  const [old, moved] = [await phone(settings), await phone(settings)];
  expect(moved.registration.all('contact')).toEqual([expect.stringContaining(`:${moved.port};`)]);
  expect(moved.registration.get('require')).toBe('outbound');
  await gateway.reaches(await gateway.send('@john/sip-phone', 'Hi'), 'delivered');
  expect([old, moved].map((each) => each.requests('MESSAGE').length)).toEqual([0, 1]);

  expect(
    (await phone({ ...settings, parameters: ';reg-id=2' })).registration.all('contact'),
  ).toHaveLength(2);
  expect(await sipDevices(gateway)).toHaveLength(1);
});

test('a phone that sends no instance is an inferred device, and gets messages', async () => {
  const { gateway, phone } = await sipWorld();
  const plain = await phone();
  expect(await sipDevices(gateway)).toMatchObject([{ nickname: 'SIP phone', inferred: true }]);
  await gateway.send('@john/sip-phone', 'Hi');
  expect((await plain.next('MESSAGE')).uri).toBe(`sip:john@127.0.0.1:${plain.port};transport=udp`);
});

test('a binding ends when it expires, is removed, or all are', async () => {
  const { gateway, phone } = await sipWorld({ sip: { maxExpires: '10m' } });
  const registered = async () =>
    (await sipDevices(gateway)).map(({ registeredUntil }) => registeredUntil !== null).join();
  const [first] = [
    await phone({ instance: uuid(1) }),
    await phone({ instance: uuid(2) }),
    await phone({ instance: uuid(3), headers: { Expires: 1 } }),
  ];
  expect(first.registration.get('contact')).toContain(';expires=600');
  await eventually(async () => (await registered()) === 'true,true,false');

  expect(
    (await first.register({ Contact: `${first.contact.split(';+sip')[0]};expires=0` })).all(
      'contact',
    ),
  ).toHaveLength(1);
  expect(await registered()).toBe('false,true,false');
  expect((await first.register({ Contact: null })).all('contact')).toHaveLength(1);
  expect((await first.register({ Contact: '*' })).status).toBe(400);
  expect((await first.register({ Contact: '*', Expires: 0 })).all('contact')).toEqual([]);
  expect(await registered()).toBe('false,false,false');
});

test('a registration that is too brief, was overtaken, or leads to the gateway is refused', async () => {
  const { gateway, phone } = await sipWorld({ sip: { minExpires: '1m' } });
  const desk = await phone({ instance: uuid(1) });
  expect((await desk.register({ Expires: 5 })).get('min-expires')).toBe('60');
  expect((await desk.register({ Expires: 0, CSeq: '1 REGISTER' })).status).toBe(500);
  for (const uri of [
    gruu(desk.registration, 'pub'),
    gruu(desk.registration, 'temp'),
    aor('ann'),
    `sip:x@127.0.0.1:${gateway.ports.sip}`,
  ]) {
    expect((await desk.register({ Contact: `<${uri}>` })).status).toBe(403);
  }
  expect((await desk.register({ Contact: null })).all('contact')).toHaveLength(1);
});

test('each GRUU reaches its device alone, and a temporary one ends with the registration', async () => {
  const { gateway, phone } = await sipWorld();
  const [desk, laptop, ann] = [
    await phone({ instance: uuid(1) }),
    await phone({ instance: uuid(2) }),
    await phone({ user: 'ann' }),
  ];
  const [open, hidden] = ['pub', 'temp'].map((kind) => gruu(desk.registration, kind));
  expect(open).toBe(`${aor('john')};gr=${uuid(1)}`);
  expect(hidden).not.toMatch(/john|uuid/);

  for (const to of [open, hidden]) await ann.message(to, 'Hi');
  await gateway.send(open, 'Hi');
  await desk.next('MESSAGE', 3);
  expect(laptop.requests('MESSAGE')).toEqual([]);

  await desk.register({ 'Call-ID': 'after-a-restart' });
  const statuses = [];
  for (const to of [hidden, `${aor('john')};gr=${uuid(9)}`, `${aor('tgruu.forged')};gr`])
    statuses.push((await ann.message(to, 'Hi')).status);
  expect(statuses).toEqual([404, 404, 404]);
});

test.each(['udp', 'tcp', 'tls'])(
  'over %s a phone is reached where it registered from, whatever its Contact says',
  async (transport) => {
    const { files, pem } = makeCertificate();
    const { gateway, phone } = await sipWorld({ sip: { tls: files, tlsPort: 0 } });
    const hidden = await phone({
      transport,
      ca: pem.cert,
      headers: { Contact: '<sip:john@behind-nat.invalid>' },
    });
    await gateway.reaches(await gateway.send('@john/sip-phone', 'Hi'), 'delivered');
    expect(hidden.requests('MESSAGE')).toMatchObject([
      { uri: 'sip:john@behind-nat.invalid', text: 'Hi' },
    ]);
  },
);

test('when its connection closes, an outbound phone is offline, and one that listens is dialled', async () => {
  const { gateway, phone } = await sipWorld();
  const server = createServer((socket) => listening.read(socket));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => server.close());
  const outbound = await phone({ transport: 'tcp', instance: uuid(1), parameters: ';reg-id=1' });
  const listening = await phone({
    transport: 'tcp',
    nickname: 'Listener',
    headers: { Contact: `<sip:john@127.0.0.1:${server.address().port}>` },
  });
  listening.close();
  outbound.close();

  await eventually(async () => (await sipDevices(gateway))[0].registeredUntil === null);
  await gateway.reaches(await gateway.send('@john/listener', 'Hi'), 'delivered');
  expect(listening.requests('MESSAGE')).toHaveLength(1);
});

test('Path is given back, and requests follow it', async () => {
  const { gateway, phone } = await sipWorld();
  const Path = ['<sip:edge.invalid;lr>', '<sip:flow@inner.invalid;lr;ob>'];
  const edge = await phone({ headers: { Path, Require: 'path' } });
  expect(edge.registration.all('path')).toEqual(Path);
  await gateway.send('@john/sip-phone', 'Hi');
  expect((await edge.next('MESSAGE')).all('route')).toEqual(Path);
});

test('a registration and its GRUU outlast a restart', async () => {
  const { gateway, phone, settings } = await sipWorld();
  const desk = await phone({ instance: uuid(1) });
  await gateway.stop();
  await runGateway(settings, {
    REACHBOOK_DATA_DIR: gateway.dataDirectory,
    REACHBOOK_SIP_PORT: String(gateway.ports.sip),
  });
  await desk.message(gruu(desk.registration, 'temp'), 'To myself');
  expect((await desk.next('MESSAGE')).text).toBe('To myself');
});

test('a removal from an address that a phone has left spares its new binding, unless it names the reg-id', async () => {
  const { phone } = await sipWorld();
  const left = [];
  for (const parameters of ['', ';reg-id=1']) {
    const settings = { instance: uuid(1), parameters };
    const [old, moved] = [await phone(settings), await phone(settings)];
    left.push((await old.register({ Expires: 0 })).all('contact').length);
    left.push((await moved.register({ Expires: 0 })).all('contact').length);
  }
  expect(left).toEqual([1, 0, 0, 0]);
});

test.each(['+', '%2B'])(
  "a user of %s and digits in the gateway's domain registers and sends as that number",
  async (plus) => {
    const number = 'tel:+12025550199';
    const { gateway, phone } = await sipWorld({ identities: [number] });
    const soft = await phone({ identity: aor(`${plus}12025550199`), instance: uuid(1) });
    await soft.message(aor('postmaster'), 'Hi');
    expect((await gateway.withStatus('received'))[0]).toMatchObject({
      from: number,
      verified: true,
    });
    await gateway.send(number, 'Back');
    expect((await soft.next('MESSAGE')).text).toBe('Back');
  },
);

test("a deleted account's phone cannot renew its binding, and deleting its device ends that", async () => {
  const { gateway, phone } = await sipWorld();
  const desk = await phone({ instance: uuid(1), nickname: 'Desk' });
  await gateway.api('DELETE', '/v1/accounts/john');
  expect((await desk.register()).status).toBe(403);
  await gateway.reaches(await gateway.send('@john/desk', 'Hi'), 'delivered');

  await gateway.api('DELETE', '/v1/contacts/john/devices/desk');
  expect(await sipDevices(gateway)).toEqual([]);
});

test('outbound is confirmed only if the first hop keeps the flow, and for one Contact', async () => {
  const { unregistered } = await sipWorld();
  const phone = await unregistered({ instance: uuid(1), parameters: ';reg-id=1' });
  const register = async (Path, more) => {
    const headers = {
      ...{ To: `<${aor('john')}>`, Contact: phone.contact, Supported: 'Path, Outbound', Path },
      // After the phone's own Via, as if it were the proxy of another.
      via: Path && 'SIP/2.0/UDP phone.invalid;branch=z9hG4bKinner',
      ...more,
    };
    const response = await phone.ask('REGISTER', `sip:${DOMAIN}`, headers);
    return [response.status, response.get('require')];
  };
  expect(await register()).toEqual([200, 'outbound']);
  expect(await register('<sip:edge.invalid;lr;ob>')).toEqual([200, 'outbound']);
  expect(await register('<sip:edge.invalid;lr>')).toEqual([200, undefined]);
  const Contact = [phone.contact, '<sip:john@127.0.0.1:5999>'];
  expect(await register(undefined, { Contact })).toEqual([400, undefined]);
});

test('a Contact that is spelled another way renews and removes the same binding', async () => {
  const { phone } = await sipWorld();
  const desk = await phone({ headers: { Contact: '<sip:john@desk.invalid;transport=udp;ob>' } });
  const Contact = '<sip:%6Aohn@DESK.invalid;ob;Transport=UDP>';
  expect((await desk.register({ Contact })).all('contact')).toHaveLength(1);
  const removal = { Contact: '<sip:john@desk.invalid;transport=udp>', Expires: 0 };
  expect((await desk.register(removal)).all('contact')).toEqual([]);
});
