import { afterTest } from '../../support/cleanup.ts';
import { eventually } from '../../support/eventually.ts';
import { HOME_PHONE } from '../../support/gateway.ts';
import { aor, sipWorld, uuid } from '../../support/sip-phone.ts';

const offer = (...kinds) =>
  `v=0\r\n${kinds.map((kind) => `m=${kind} 4000 RTP/AVP 0\r\n`).join('')}`;
const uriIn = (header) => /<([^>]+)>/.exec(header)[1];

/** John has an audio desk phone on UDP and a video laptop on TCP, and Ann calls. */
async function office(settings) {
  const made = await sipWorld(settings);
  const desk = await made.phone({ instance: uuid(1), nickname: 'Desk', parameters: ';audio' });
  const laptop = await made.phone({
    instance: uuid(2),
    nickname: 'Laptop',
    parameters: ';audio;video',
    transport: 'tcp',
  });
  const ann = await made.phone({
    user: 'ann',
    instance: uuid(3),
    nickname: 'Kitchen',
    headers: { To: `"Ann Lee" <${aor('ann')}>` },
  });
  const call = (to, body = offer('audio'), headers = {}) =>
    ann.start(
      'INVITE',
      to,
      { Contact: ann.contact, 'Content-Type': 'application/sdp', ...headers },
      body,
    );
  const cancel = ({ uri, headers }) =>
    ann.send('CANCEL', uri, {
      Via: headers.Via,
      'Call-ID': headers['Call-ID'],
      CSeq: headers.CSeq.replace('INVITE', 'CANCEL'),
    });
  const rung = () =>
    [desk, laptop].map(
      (phone) => new Set(phone.requests('INVITE').map((request) => request.get('call-id'))).size,
    );
  return { ...made, desk, laptop, ann, call, cancel, rung };
}

/** The headers of a request within the call that a 200 has set up, for the caller. */
function within(answer) {
  return {
    To: answer.get('to'),
    'Call-ID': answer.get('call-id'),
    Route: answer.all('record-route').reverse(),
  };
}

test('a call for a nickname rings that phone alone, shows the caller, and completes across transports', async () => {
  const { ann, laptop, call, rung } = await office();
  const invite = await call(aor('john+laptop'), offer('audio'), {
    'P-Asserted-Identity': '<sip:boss@example.com>',
  });
  await invite.response(180);
  const ringing = await laptop.next('INVITE');
  expect(ringing.get('from')).toBe(`"Ann Lee (Kitchen)" <${aor('ann')}>;tag=${ann.tag}`);
  expect([
    ringing.all('p-asserted-identity'),
    ringing.get('proxy-authorization'),
    ringing.get('max-forwards'),
    ringing.text,
  ]).toEqual([[`"Ann Lee (Kitchen)" <${aor('ann')}>`], undefined, '69', offer('audio')]);

  laptop.respond(ringing, 200);
  const answer = await invite.response(200);
  expect([answer.get('from'), answer.all('via').length]).toEqual([invite.headers.From, 1]);
  const target = uriIn(answer.get('contact'));
  ann.send('ACK', target, {
    ...within(answer),
    CSeq: invite.headers.CSeq.replace('INVITE', 'ACK'),
  });
  expect((await laptop.next('ACK')).all('route')).toEqual([]);
  laptop.onRequest = () => 200;
  for (const method of ['INFO', 'INVITE'])
    expect((await ann.send(method, target, within(answer)).response()).status).toBe(200);

  const back = {
    From: answer.get('to'),
    To: ringing.get('from'),
    'Call-ID': ringing.get('call-id'),
    Route: ringing.all('record-route'),
  };
  expect((await laptop.send('BYE', uriIn(ringing.get('contact')), back).response()).status).toBe(
    200,
  );
  expect([ann.requests('BYE').length, rung()]).toEqual([1, [0, 1]]);
});

test('a call for a contact rings every phone, and the others stop when one answers', async () => {
  const { desk, laptop, call } = await office();
  const invite = await call(aor('john'));
  await laptop.next('INVITE');
  desk.respond(await desk.next('INVITE'), 200);
  expect((await laptop.next('CANCEL')).get('reason')).toContain('cause=200');
  await laptop.next('ACK');
  expect(
    invite
      .responses()
      .filter(({ status }) => status >= 200)
      .map(({ status }) => status),
  ).toEqual([200]);
  expect(desk.requests('CANCEL')).toEqual([]);
});

test.each([
  ['video', aor('john'), offer('audio', 'video'), {}, [0, 1]],
  ['a GRUU', `${aor('john')};gr=${uuid(1)}`, offer('audio'), {}, [1, 0]],
  ['a rejected feature', aor('john'), offer('audio'), { 'Reject-Contact': '*;video' }, [1, 0]],
  ['video, at a phone that is named', aor('john+desk'), offer('audio', 'video'), {}, [1, 0]],
])('a call with %s rings the phone that fits', async (_, to, body, headers, expected) => {
  const { desk, laptop, call, rung } = await office();
  desk.onRequest = laptop.onRequest = () => 486;
  expect((await (await call(to, body, headers)).response()).status).toBe(486);
  expect(rung()).toEqual(expected);
});

test('a cancelled call ends cleanly everywhere, and is told to the preferred device', async () => {
  const { gateway, smsc, desk, laptop, call, cancel } = await office();
  await gateway.api('PATCH', '/v1/contacts/john', { preferredDevice: 'Home phone' });
  const invite = await call(aor('john'));
  await eventually(() => invite.responses().filter(({ status }) => status === 180).length === 2);
  expect((await cancel(invite).response()).status).toBe(200);
  expect((await invite.response()).status).toBe(487);

  for (const phone of [desk, laptop]) {
    const [ringing, cancelled, ack] = [
      await phone.next('INVITE'),
      await phone.next('CANCEL'),
      await phone.next('ACK'),
    ];
    expect([cancelled.get('via'), ack.get('via')]).toEqual([
      ringing.get('via'),
      ringing.get('via'),
    ]);
  }
  expect(await smsc.submit()).toMatchObject({
    to: HOME_PHONE,
    text: expect.stringContaining('Missed call from Ann Lee (Kitchen)'),
  });
});

test('a phone that rings only after the caller gave up is cancelled then', async () => {
  const { desk, call, cancel } = await office();
  desk.onRequest = ({ method }) => (method === 'INVITE' ? null : 200);
  const invite = await call(aor('john+desk'));
  const late = await desk.next('INVITE');
  cancel(invite);
  expect([(await invite.response()).status, desk.requests('CANCEL')]).toEqual([487, []]);
  desk.respond(late, 180);
  await desk.next('CANCEL');
});

test('a refusal is repeated over UDP until it is acknowledged, and a decline stops the other phones', async () => {
  const { ann, desk, laptop, call } = await office({ sip: { t1: '30ms' } });
  desk.onRequest = () => 603;
  const invite = await call(aor('john'));
  await eventually(() => invite.responses().filter(({ status }) => status === 603).length >= 3);
  await laptop.next('CANCEL');
  ann.send('ACK', invite.uri, {
    Via: invite.headers.Via,
    'Call-ID': invite.headers['Call-ID'],
    CSeq: invite.headers.CSeq.replace('INVITE', 'ACK'),
  });
  await ann.ask('OPTIONS', aor('john'));
  const count = invite.responses().length;

  // A silent phone takes a whole transaction to time out, in which a repeat would have come.
  desk.onRequest = () => null;
  expect((await (await call(aor('john+desk'))).response()).status).toBe(408);
  expect(invite.responses()).toHaveLength(count);
});

test('a call that nobody picks up ends with 480', async () => {
  const { desk, call } = await office({ sip: { ringTimeout: '100ms' } });
  expect((await (await call(aor('john+desk'))).response()).status).toBe(480);
  await desk.next('CANCEL');
});

test('a call that cannot be put through says why, and teaches the book its device all the same', async () => {
  const { gateway, desk, unregistered, call, rung } = await office();
  const status = async (...args) => (await (await call(...args)).response()).status;
  expect([
    await status(aor('nobody')),
    await status(aor('john+watch')),
    await status(aor('john+work-phone')),
    await status(aor('john'), offer('text')),
  ]).toEqual([404, 404, 480, 488]);
  await desk.register({ Expires: 0 });
  const roaming = await unregistered({ user: 'ann', instance: uuid(4) });
  expect((await roaming.ask('INVITE', aor('john+desk'), { Contact: roaming.contact })).status).toBe(
    480,
  );
  expect((await gateway.contactOf(aor('ann'))).devices.map(({ instance }) => instance)).toEqual([
    uuid(3),
    uuid(4),
  ]);
  expect(rung()).toEqual([0, 0]);
});

test.each([
  [486, 415, 415],
  [415, 302, 302],
  [503, 503, 500],
  [430, 430, 480],
  [430, 486, 486],
])(
  'when the phones refuse a call with %i and %i, the caller gets %i',
  async (first, second, best) => {
    const { desk, laptop, call } = await office();
    desk.onRequest = () => first;
    const invite = await call(aor('john'));
    await desk.next('ACK');
    laptop.respond(await laptop.next('INVITE'), second);
    expect((await invite.response()).status).toBe(best);
  },
);

test("the caller gets every phone's challenge, and the phones only the credentials that are not the gateway's", async () => {
  const { desk, laptop, call } = await office();
  const [own, proxys] = ['desk', 'edge'].map((realm) => `Digest realm="${realm}", nonce="n"`);
  const invite = await call(aor('john'));
  desk.respond(await desk.next('INVITE'), 401, [`WWW-Authenticate: ${own}`]);
  laptop.respond(await laptop.next('INVITE'), 407, [`Proxy-Authenticate: ${proxys}`]);
  const refusal = await invite.response();
  expect(['www-authenticate', 'proxy-authenticate'].map(refusal.all)).toEqual([[own], [proxys]]);

  const Authorization = [`${own}, response="1"`, 'Basic YTpi'];
  await call(aor('john+laptop'), offer('audio'), { Authorization });
  const again = await laptop.next('INVITE', 2);
  expect(['authorization', 'proxy-authorization'].map(again.all)).toEqual([[Authorization[0]], []]);
});

test('a 100 gives the Timestamp back', async () => {
  const { call } = await office();
  const invite = await call(aor('john'), offer('audio'), { Timestamp: '54.2' });
  expect((await invite.response(100)).get('timestamp')).toBe('54.2');
});

test('it is no open proxy', async () => {
  const { ann, desk, call, unregistered } = await office();
  const [stranger, victim] = [
    await unregistered({ identity: 'sip:eve@example.net' }),
    await unregistered(),
  ];
  const elsewhere = `sip:x@127.0.0.1:${victim.port}`;
  const status = async (phone, ...request) => (await phone.send(...request).response()).status;
  expect(await status(stranger, 'INVITE', aor('john'))).toBe(407);
  expect((await (await call(elsewhere)).response()).status).toBe(404);

  desk.onRequest = () => 200;
  const answer = await (
    await call(aor('john+desk'), offer('audio'), { Route: `<${elsewhere};lr>` })
  ).response();
  expect(
    await status(stranger, 'BYE', elsewhere, { To: '<sip:a@b>;tag=1', Route: `<${elsewhere};lr>` }),
  ).toBe(481);
  expect(
    await status(stranger, 'INVITE', elsewhere, { ...within(answer), 'Call-ID': 'another call' }),
  ).toBe(481);
  expect(
    await status(ann, 'BYE', elsewhere, {
      ...within(answer),
      Route: [...within(answer).Route, `<${elsewhere};lr>`],
    }),
  ).toBe(200);
  expect([victim.received, desk.requests('BYE').length]).toEqual([[], 1]);
});

/** Ann's call to John's laptop, answered. `back` has the headers for the laptop's own requests. */
async function answeredCall() {
  const made = await office();
  made.laptop.onRequest = () => 200;
  const answer = await (await made.call(aor('john+laptop'))).response();
  const forth = within(answer);
  const back = {
    ...forth,
    From: answer.get('to'),
    To: answer.get('from'),
    Route: answer.all('record-route'),
  };
  return { ...made, target: uriIn(answer.get('contact')), forth, back };
}

test("a call's route serves only the addresses that the call began with, and only for a day", async () => {
  const { ann, laptop, target, forth } = await answeredCall();
  const status = async (method, From) =>
    (await ann.send(method, target, { ...forth, From }).response()).status;
  for (const method of ['MESSAGE', 'INVITE', 'INFO'])
    for (const tag of [ann.tag, 'another'])
      expect(await status(method, `<${aor('boss')}>;tag=${tag}`)).toBe(403);

  const own = `<${aor('ann')}>;tag=${ann.tag}`;
  expect(await status('INFO', `"The boss" ${own}`)).toBe(200);
  expect(laptop.requests('INFO').map((request) => request.get('from'))).toEqual([own]);

  const now = Date.now;
  Date.now = () => now() + 24 * 3_600_000;
  afterTest(() => (Date.now = now));
  expect(await status('INFO', own)).toBe(481);
});

test('a message within a call takes the account of the side that sends it', async () => {
  const { gateway, ann, laptop, target, forth, back } = await answeredCall();
  const asAnn = { ...forth, From: `<${aor('ann')}>;tag=${ann.tag}` };
  const answers = [
    await ann.send('MESSAGE', target, forth, 'No password').response(),
    await laptop.message(target, 'Wrong account', asAnn),
    await ann.message(target, 'Hello', forth),
    await laptop.message(uriIn(ann.contact), 'Back', back),
  ];
  await gateway.api('DELETE', '/v1/accounts/ann');
  answers.push(await ann.message(target, 'No account', forth));

  expect(answers.map(({ status }) => status)).toEqual([407, 403, 200, 200, 403]);
  expect([laptop, ann].map((phone) => phone.requests('MESSAGE').map(({ text }) => text))).toEqual([
    ['Hello'],
    ['Back'],
  ]);
});

test('a call follows a phone that has lost its connection and registered again', async () => {
  const { ann, laptop, phone, target, forth } = await answeredCall();
  laptop.close();
  const Path = '<sip:edge.invalid;lr>';
  const again = await phone({ instance: uuid(2), transport: 'tcp', headers: { Path } });
  expect((await ann.send('BYE', target, forth).response()).status).toBe(200);
  const bye = await again.next('BYE');
  expect([bye.uri, bye.all('route')]).toEqual([uriIn(again.contact), [Path]]);
});

test('a CANCEL that comes right behind an INVITE within a call ends it', async () => {
  const { ann, laptop, back } = await answeredCall();
  const target = uriIn(ann.contact);
  // In one write, so that both are read before the INVITE can be passed on.
  const held = [];
  const holding = jest.spyOn(laptop, 'write').mockImplementation((bytes) => held.push(bytes));
  const invite = laptop.send('INVITE', target, { ...back, CSeq: '9 INVITE' });
  laptop.send('CANCEL', target, { ...invite.headers, CSeq: '9 CANCEL' });
  holding.mockRestore();
  laptop.write(Buffer.concat(held));

  expect((await invite.response()).status).toBe(487);
  await laptop.send('BYE', target, back).response();
  expect(ann.requests('INVITE')).toEqual([]);
});
