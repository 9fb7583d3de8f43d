import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { WebSocket } from 'ws';
import { afterTest } from '../../support/cleanup.ts';
import { eventually } from '../../support/eventually.ts';
import { DOMAIN } from '../../support/gateway.ts';
import { aor, sipWorld } from '../../support/sip-phone.ts';

const TO = aor('john+work-phone');
const ping = async (phone, headers) =>
  (await phone.send('OPTIONS', `sip:${DOMAIN}`, headers).response()).status;

test.each(['udp', 'tcp'])(
  'a request that is repeated over %s is answered again, and is one message',
  async (transport) => {
    const { gateway, smsc, unregistered } = await sipWorld();
    const ann = await unregistered({ user: 'ann', transport });
    const sent = await ann.start('MESSAGE', TO, {}, 'Once');
    ann.write(sent.bytes);
    await sent.response();
    ann.write(sent.bytes);
    await eventually(() => sent.responses().length >= 2);
    expect(
      new Set(sent.responses().map((response) => `${response.status} ${response.get('to')}`)).size,
    ).toBe(1);

    await gateway.reaches(await gateway.send('@john/work-phone', 'Later'), 'sent');
    expect(smsc.texts()).toEqual([expect.stringContaining('Once'), 'Later']);
  },
);

test('a repeated request gets the very same response, until its transaction has ended', async () => {
  const { unregistered } = await sipWorld({ trustedNetworks: ['127.0.0.1'], sip: { t1: '30ms' } });
  const ann = await unregistered({ user: 'ann' });
  const sent = [
    ann.send('MESSAGE', TO, {}, 'Plain'),
    ann.send('OPTIONS', TO, { From: '"Zoë" <sip:z@b>;tag=1' }),
  ];
  const essence = (response) => [
    response.status,
    ...['via', 'from', 'to', 'allow'].map(response.get),
  ];
  for (const { bytes, response, responses } of sent) {
    const first = await response();
    ann.write(bytes);
    expect(essence(await eventually(() => responses()[1]))).toEqual(essence(first));
  }

  const [, { bytes, responses }] = sent;
  await eventually(() => {
    ann.write(bytes);
    return responses().at(-1).get('to') !== responses()[0].get('to');
  });
});

test('one request that comes by two ways is one message, and messages sent together keep their order', async () => {
  const { smsc, unregistered } = await sipWorld({ trustedNetworks: ['127.0.0.1'] });
  const ann = await unregistered({ user: 'ann' });
  const same = { 'Call-ID': 'merged', CSeq: '1 MESSAGE' };
  const sent = [
    ann.send('MESSAGE', TO, same, '0'),
    ann.send('MESSAGE', TO, same, '0'),
    ...['1', '2', '3'].map((text) => ann.send('MESSAGE', TO, {}, text)),
  ];
  expect(
    (await Promise.all(sent.map(({ response }) => response()))).map(({ status }) => status),
  ).toEqual([202, 482, 202, 202, 202]);
  await smsc.submit(4);
  expect(smsc.texts().map((text) => text.at(-1))).toEqual(['0', '1', '2', '3']);
});

test("a response goes to the source port with rport, and to the Via's port without", async () => {
  const { unregistered } = await sipWorld();
  const [sender, other] = [await unregistered(), await unregistered()];
  const via = `SIP/2.0/UDP phone.invalid:${other.port};branch=z9hG4bK`;
  const response = await sender
    .send('OPTIONS', `sip:${DOMAIN}`, { Via: `${via}1;rport` })
    .response();
  expect(response.get('via')).toBe(`${via}1;rport=${sender.port};received=127.0.0.1`);
  expect(response.get('allow')).toContain('MESSAGE');

  sender.send('OPTIONS', `sip:${DOMAIN}`, { Via: `${via}2` });
  expect((await eventually(() => other.received[0])).get('via')).toBe(`${via}2;received=127.0.0.1`);
});

test.each(['udp', 'tcp'])(
  'over %s each bad request gets its status, and the next is served',
  async (transport) => {
    const { unregistered } = await sipWorld();
    const phone = await unregistered({ transport });
    const cases = [
      ['MESSAGE', TO, { 'Call-ID': null }, 400],
      ['MESSAGE', TO, { From: 'nonsense' }, 400],
      ['MESSAGE', TO, { To: ['<sip:a@b>', '<sip:c@d>'] }, 400],
      ['MESSAGE', TO, { CSeq: 'x MESSAGE' }, 400],
      ['MESSAGE', TO, { 'Bad Name': 'x' }, 400],
      ['MESSAGE', TO, { Subject: 'a\rVia: b' }, 400],
      ['MESSAGE', 'sip:@', {}, 400],
      ['MESSAGE', 'http://example.com/', {}, 416],
      ['MESSAGE', TO, { 'Max-Forwards': 0 }, 483],
      ['INVITE', TO, { 'Max-Forwards': 0 }, 483],
      ['MESSAGE', TO, { Require: 'telepathy' }, 420],
      ['SUBSCRIBE', TO, {}, 405],
      ['CANCEL', TO, {}, 481],
      ['BYE', TO, {}, 481],
      ['OPTIONS', TO, { 'Max-Forwards': 0 }, 200],
      ['OPTIONS', TO, { 'Max-Forwards': '0068' }, 200],
    ];
    const statuses = [];
    for (const [method, uri, headers] of cases)
      statuses.push((await phone.send(method, uri, headers).response()).status);
    expect(statuses).toEqual(cases.map((each) => each[3]));
  },
);

test('over UDP, garbage is dropped, and a false length or an oversized request is refused', async () => {
  const { unregistered } = await sipWorld({ sip: { maxSize: '10KB' } });
  const phone = await unregistered();
  for (const garbage of [randomBytes(900), '\r\n\r\n', 'SIP/2.0 200 OK\r\n\r\n', 'INVITE', ''])
    phone.write(garbage);
  expect([
    await ping(phone, { 'Content-Length': 50 }),
    await ping(phone, { 'Content-Length': -1 }),
    await ping(phone, { Subject: 'x'.repeat(20_000) }),
    await ping(phone),
  ]).toEqual([400, 400, 513, 200]);
  expect(phone.received).toHaveLength(4);
});

test.each([
  ['a declared body of 2 GB', { 'Content-Length': 2 ** 31 }, 513],
  ['a header of 1 MB', { Subject: 'x'.repeat(1e6) }, 513],
  ['no Content-Length', { 'Content-Length': null }, 400],
])(
  'over TCP, %s gets its status and a closed connection, and disturbs nobody',
  async (_, headers, status) => {
    const { unregistered } = await sipWorld();
    const [bad, good] = [
      await unregistered({ transport: 'tcp' }),
      await unregistered({ transport: 'tcp' }),
    ];
    expect(await ping(bad, headers)).toBe(status);
    await eventually(() => bad.closed);
    expect(await ping(good)).toBe(200);
  },
);

test('over TCP, a ping gets a pong, and garbage a closed connection', async () => {
  const { gateway } = await sipWorld();
  const socket = connect(gateway.ports.sip, '127.0.0.1');
  afterTest(() => socket.destroy());
  socket.write('\r\n\r\n');
  expect(String((await once(socket, 'data'))[0])).toBe('\r\n');
  socket.write(Buffer.of(0x16, 3, 1, 2, 0));
  await once(socket, 'close');
});

test('a WebSocket speaks the sip protocol, and is closed for an oversized message', async () => {
  const { gateway } = await sipWorld({ sip: { wsPort: 0 } });
  const socket = new WebSocket(`ws://127.0.0.1:${gateway.ports['sip-ws']}`, ['chat', 'sip']);
  afterTest(() => socket.terminate());
  await once(socket, 'open');
  expect(socket.protocol).toBe('sip');
  socket.send('\r\n\r\n');
  expect(String((await once(socket, 'message'))[0])).toBe('\r\n');
  socket.send(Buffer.alloc(100_000));
  expect((await once(socket, 'close'))[0]).toBe(1009);
});

test('of a flood of large responses only the latest are kept for repeating', async () => {
  const { unregistered } = await sipWorld({ sip: { t1: '5s' } });
  const phone = await unregistered({ transport: 'tcp' });
  const large = { 'Call-ID': 'x'.repeat(60_000) };
  const sent = [];
  // In rounds, because the gateway cuts off a peer that leaves 4 MB unread.
  while (sent.length < 600) {
    sent.push(...Array.from({ length: 20 }, () => phone.send('OPTIONS', `sip:${DOMAIN}`, large)));
    await eventually(() => phone.received.length === sent.length);
  }

  const ends = [sent[0], sent.at(-1)];
  for (const { bytes } of ends) phone.write(bytes);
  await ping(phone);
  expect(ends.map(({ responses }) => responses().length)).toEqual([1, 2]);
});
