import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { afterTest } from '../../support/cleanup.ts';
import { POOL } from '../../support/gateway.ts';
import { freePort } from '../../support/ports.ts';
import { aor, Phone, sipWorld, uuid } from '../../support/sip-phone.ts';

async function withTrunk(settings = {}, more = {}) {
  const port = await freePort();
  const trunk = await Phone.open(port, { identity: 'sip:ben@partner.example' });
  const made = await sipWorld({
    links: { trunk: { type: 'sip', host: '127.0.0.1', port: trunk.port, ...settings } },
    routes: ['sip', 'sms'].map((channel) => ({ channel, via: ['trunk'] })),
    variables: { REACHBOOK_SIP_PORT: String(port) },
    ...more,
  });
  await made.gateway.linkIs('trunk', true);
  return { ...made, trunk };
}

test('a message for another domain leaves by the trunk, and the answer comes in by it', async () => {
  const { gateway, trunk, phone } = await withTrunk();
  const desk = await phone({ instance: uuid(1) });
  await desk.message('sip:ben@partner.example', 'Hello');
  const request = await trunk.next('MESSAGE');
  expect([request.uri, request.get('from'), request.text]).toEqual([
    'sip:ben@partner.example',
    expect.stringContaining(`<${aor('john')}>`),
    'Hello',
  ]);
  expect((await gateway.withStatus('sent'))[0].delivery.reach).toBe('address');

  expect((await trunk.send('MESSAGE', aor('john'), {}, 'Back').response()).status).toBe(202);
  expect((await desk.next('MESSAGE')).text).toBe('Back');
  expect(
    (await trunk.send('MESSAGE', 'sip:cat@partner.example', {}, 'Loop').response()).get('warning'),
  ).toContain('back out of trunk');
  expect((await trunk.send('INVITE', aor('john')).response(180)).status).toBe(180);
});

test('a trunk can carry SMS, with a pool number that leads back', async () => {
  const { gateway, trunk } = await withTrunk();
  await gateway.send('+12025550177', 'Confirm?');
  const request = await trunk.next('MESSAGE');
  expect([request.uri, request.get('from')]).toEqual([
    'sip:+12025550177@127.0.0.1;user=phone',
    expect.stringContaining(`sip:+${POOL[0]}@`),
  ]);
  trunk.send(
    'MESSAGE',
    `sip:${POOL[0]}@127.0.0.1`,
    { From: '<sip:2025550177@partner.example>;tag=1' },
    'Yes',
  );
  expect((await gateway.withStatus('received'))[0]).toMatchObject({
    from: 'tel:+12025550177',
    reason: 'A reply to Reachbook',
  });
});

test("it answers the trunk's challenge", async () => {
  const { gateway, trunk } = await withTrunk({ user: 'gw', password: 'secret' });
  const md5 = (...parts) => createHash('md5').update(parts.join(':')).digest('hex');
  trunk.onRequest = (request) => {
    const given = request.get('proxy-authorization');
    if (!given)
      return void trunk.respond(request, 407, [
        'Proxy-Authenticate: Digest realm="r", nonce="n", qop="auth,auth-int", opaque="o"',
      ]);
    const expected = md5(
      md5('gw', 'r', 'secret'),
      'n',
      '00000001',
      /cnonce="(\w+)"/.exec(given)[1],
      'auth',
      md5(request.method, request.uri),
    );
    return given.includes(`response="${expected}"`) && given.includes('opaque="o"') ? 202 : 403;
  };
  expect(
    (await gateway.reaches(await gateway.send('sip:ben@partner.example', 'Hi'), 'sent')).delivery
      .link,
  ).toBe('trunk');
});

test('it answers a proxy and the server behind it, but each only once', async () => {
  const { gateway, trunk } = await withTrunk({ user: 'gw', password: 'secret' });
  trunk.onRequest = (request) => {
    const [status, name] = request.get('proxy-authorization') ? [401, 'WWW'] : [407, 'Proxy'];
    trunk.respond(request, status, [
      `${name}-Authenticate: Digest realm="r", nonce="n", qop="auth"`,
    ]);
  };
  const { reason } = await gateway.reaches(
    await gateway.send('sip:ben@partner.example', 'Hi'),
    'failed',
  );
  expect(reason).toBe('The trunk answered 401 Because');
  const counts = (request) =>
    ['proxy-authorization', 'authorization'].map(
      (name) => /nc=0*(\d)/.exec(request.get(name))?.[1],
    );
  const tries = new Map(trunk.requests('MESSAGE').map((each) => [each.get('cseq'), counts(each)]));
  expect(Object.fromEntries(tries)).toEqual({
    '1 MESSAGE': [undefined, undefined],
    '2 MESSAGE': ['1', undefined],
    '3 MESSAGE': ['2', '1'],
  });
});

test('a message that fits no datagram fails, by a trunk and to a phone', async () => {
  const { gateway, phone } = await withTrunk();
  await phone({ instance: uuid(1) });
  for (const to of ['sip:ben@partner.example', aor('john')]) {
    const { reason } = await gateway.reaches(await gateway.send(to, 'é'.repeat(40_000)), 'failed');
    expect(reason).toMatch(/^A message of \d+ bytes is too large for UDP/);
  }
});

test('while the trunk is silent messages wait, and cost no attempt', async () => {
  const { gateway, trunk } = await withTrunk(
    {},
    { sip: { t1: '10ms' }, delivery: { attempts: 1 } },
  );
  trunk.onRequest = () => null;
  const id = await gateway.send('sip:ben@partner.example', 'Hi');
  expect((await gateway.linkIs('trunk', false)).reason).toBe('No answer came in time');
  trunk.onRequest = () => 200;
  await gateway.reaches(id, 'sent');
});

test('a connection to the trunk that has gone silent is replaced', async () => {
  const connections = [];
  const server = createServer((socket) => {
    const peer = Object.assign(new Phone(), { transport: 'tcp', user: 'trunk', parameters: '' });
    peer.port = socket.localPort;
    peer.read(socket);
    connections.push(peer);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => server.close());
  const { gateway } = await withTrunk(
    { transport: 'tcp', port: server.address().port },
    { sip: { t1: '10ms' } },
  );
  connections.at(-1).onRequest = () => null;
  await gateway.reaches(await gateway.send('sip:ben@partner.example', 'Hi'), 'sent');
  expect(connections.at(-1).requests('MESSAGE')).toMatchObject([{ text: 'Hi' }]);
});

test("a trunk's request for the GRUU of a number reaches that device alone", async () => {
  const identity = 'tel:+12025550199';
  const { trunk, phone } = await withTrunk({}, { identities: [identity] });
  const named = await phone({ identity, instance: uuid(1) });
  const other = await phone({ identity, instance: uuid(2) });
  const [, gruu] = /pub-gruu="([^"]+)"/.exec(named.registration.get('contact'));
  await trunk.send('INVITE', gruu).response(180);
  trunk.send('MESSAGE', gruu, {}, 'Hi');
  await named.next('MESSAGE');
  expect([
    named.requests('INVITE').length > 0,
    other.received.filter(({ method }) => method),
  ]).toEqual([true, []]);
});

test("a trunk may not send as one of the gateway's own users, but may put a number in its domain", async () => {
  const { trunk } = await withTrunk();
  const status = async (method, from) =>
    (await trunk.send(method, aor('postmaster'), { From: `<${from}>;tag=1` }, 'Hi').response())
      .status;
  expect([
    await status('MESSAGE', aor('john')),
    await status('MESSAGE', 'sips:john@GW.example.com:5061'),
    await status('INVITE', aor('john')),
    await status('MESSAGE', aor('+12025550177')),
  ]).toEqual([403, 403, 403, 202]);
});
