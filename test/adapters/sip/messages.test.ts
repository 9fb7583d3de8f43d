import { deflateSync } from 'node:zlib';
import { eventually } from '../../support/eventually.ts';
import { DOMAIN, POOL, runGateway, WORK_PHONE } from '../../support/gateway.ts';
import { runRedis } from '../../support/redis.ts';
import { aor, PASSWORD, sipWorld, uuid } from '../../support/sip-phone.ts';

const senderOf = (request) => /<([^>]+)>/.exec(request.get('from'))[1];
const texts = (phone) => phone.requests('MESSAGE').map(({ text }) => text);
const CPIM = { 'Content-Type': 'message/cpim' };
const cpim = (headers, type, body) =>
  [
    'From: <sip:a@b>',
    'NS: imdn <urn:ietf:params:imdn>',
    ...headers,
    '',
    `Content-Type: ${type}`,
    '',
    body,
  ].join('\r\n');
const imdn = (id, status) =>
  cpim(
    [],
    'message/imdn+xml',
    `<imdn xmlns="urn:ietf:params:xml:ns:imdn"><message-id>${id}</message-id><delivery-notification><status><${status}/></status></delivery-notification></imdn>`,
  );

/** John has a desk phone and a laptop on one address, and Ann has a phone. */
async function office(settings) {
  const made = await sipWorld(settings);
  const desk = await made.phone({ instance: uuid(1), nickname: 'Desk', parameters: ';audio' });
  const laptop = await made.phone({
    instance: uuid(2),
    nickname: 'Büro laptop',
    parameters: ';audio;video',
  });
  return { ...made, desk, laptop, ann: await made.phone({ user: 'ann', instance: uuid(3) }) };
}

test('a message for a nickname reaches that phone alone, and answers follow the devices', async () => {
  const { gateway, desk, laptop, ann } = await office();
  expect((await ann.message(aor('john+desk'), 'Grüße 😀')).status).toBe(202);
  const first = await desk.next('MESSAGE');
  expect([first.text, senderOf(first)]).toEqual([
    'Grüße 😀',
    expect.stringMatching(/^sip:reply\+\w{24}@gw.example.com$/),
  ]);
  expect((await gateway.withStatus('delivered'))[0]).toMatchObject({
    resolution: 'known',
    instance: uuid(3),
    delivery: { reach: 'device', nickname: 'Desk' },
  });

  await desk.message(senderOf(first), 'Thanks');
  const answer = await ann.next('MESSAGE');
  expect(answer.get('from')).toMatch(/^"John Smith \(Desk\)"/);
  await laptop.register();
  await ann.message(senderOf(answer), 'Welcome');
  await desk.next('MESSAGE', 2);
  await ann.message(aor('john+b%C3%BCro-laptop'), 'And you');
  await laptop.next('MESSAGE');
  expect([texts(desk), texts(laptop)]).toEqual([['Grüße 😀', 'Welcome'], ['And you']]);
});

test('SIP and an SMS phone answer each other', async () => {
  const { smsc, ann } = await office();
  await ann.message(`tel:+${WORK_PHONE}`, 'Noon?');
  expect(await smsc.submit()).toMatchObject({
    from: POOL[0],
    to: WORK_PHONE,
    text: `ann@${DOMAIN}: Noon?`,
  });
  await smsc.text(WORK_PHONE, POOL[0], 'Yes');
  await ann.message(senderOf(await ann.next('MESSAGE')), 'Good');
  expect((await smsc.submit(2)).text).toBe('Good');
});

test('a mailbox and SIP answer each other in one thread, and a picture reaches the mailbox whole', async () => {
  const { gateway, mailbox, desk } = await office({ trustedNetworks: ['127.0.0.2'] });
  const mail = {
    from: 'ben@example.org',
    to: `john+desk@${DOMAIN}`,
    subject: 'Plan',
    text: 'Send it',
    messageId: '<1@example.org>',
  };
  await gateway.mail(mail, { localAddress: '127.0.0.2' });
  const request = await desk.next('MESSAGE');
  expect(request.text).toBe('Plan\nSend it');

  const content = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
  const head =
    '--b\r\nContent-Type: text/plain;charset=iso-8859-1\r\n\r\nVoil\xe0\r\n--b\r\nContent-Type: image/png;name=plan.png\r\n\r\n';
  const body = Buffer.concat([Buffer.from(head, 'latin1'), content, Buffer.from('\r\n--b--')]);
  await desk.message(senderOf(request), body, { 'Content-Type': 'multipart/mixed;boundary=b' });
  expect(await mailbox.mail()).toMatchObject({
    inReplyTo: '<1@example.org>',
    text: 'Voilà',
    attachments: [{ filename: 'plan.png', content }],
  });
});

test('an attachment goes to a device that accepts it, and as a link to one that does not', async () => {
  const { desk, laptop, ann } = await office();
  await laptop.register({ Accept: 'text/plain, multipart/mixed, image/*' });
  const picture = Buffer.of(0x89, 0, 0xff, 13, 10);
  for (const name of ['desk', 'buro-laptop'])
    await ann.message(aor(`john+${name}`), picture, { 'Content-Type': 'image/png' });

  const linked = await fetch((await desk.next('MESSAGE')).text);
  expect(Buffer.from(await linked.arrayBuffer())).toEqual(picture);
  const request = await laptop.next('MESSAGE');
  expect([request.get('content-type'), request.body.includes(picture)]).toEqual([
    expect.stringMatching(/^multipart\/mixed/),
    true,
  ]);
});

test('typing notices are never passed on, and CPIM, HTML and deflated bodies become text', async () => {
  const { desk, ann } = await office();
  const typing =
    '<isComposing xmlns="urn:ietf:params:xml:ns:im-iscomposing"><state>active</state></isComposing>';
  const send = async (...content) => (await ann.message(aor('john+desk'), ...content)).status;
  expect([
    await send(typing, { 'Content-Type': 'application/im-iscomposing+xml' }),
    await send(cpim([], 'application/im-iscomposing+xml', typing), CPIM),
    await send(cpim([], 'text/plain', 'Wrapped'), CPIM),
    await send('<p>Rich &amp; <b>bold</b></p>', { 'Content-Type': 'text/html' }),
    await send(deflateSync('Packed'), { 'Content-Encoding': 'deflate' }),
    await send(deflateSync(Buffer.alloc(5e6)), { 'Content-Encoding': 'deflate' }),
    await send('x.Y: z\r\n\r\n', CPIM),
    await send('x', { 'Content-Type': 'application/vnd.3gpp.sms' }),
  ]).toEqual([200, 200, 202, 202, 202, 400, 400, 415]);
  await desk.next('MESSAGE', 3);
  expect(texts(desk)).toEqual(['Wrapped', 'Rich & bold', 'Packed']);
});

test.each([
  ['delivered', 'delivered'],
  ['displayed', 'delivered'],
  ['failed', 'failed'],
])("the recipient's IMDN %s makes a message %s, and nobody else's does", async (report, status) => {
  const { gateway, desk, ann } = await office();
  await desk.register({ Accept: 'text/plain, message/cpim' });
  const { id } = await gateway.reaches(await gateway.send('@john/desk', 'Hi'), 'sent');
  const request = await desk.next('MESSAGE');
  expect(request.text).toContain(`imdn.Message-ID: ${id}\r\n`);

  await ann.message(aor('john'), imdn(id, report === 'failed' ? 'delivered' : 'failed'), CPIM);
  expect((await desk.message(senderOf(request), imdn(id, report), CPIM)).status).toBe(200);
  expect((await gateway.reaches(id, status)).reason).toBe(`The device reports ${report}`);
  expect((await gateway.api('GET', '/v1/messages')).items).toHaveLength(1);
});

test.each([
  ['DELIVRD', 'delivered'],
  ['UNDELIV', 'failed'],
])("a sender who asks gets the carrier's %s as an IMDN, on that device", async (state, element) => {
  const { smsc, desk, laptop } = await office();
  const asking = [
    'imdn.Message-ID: m7',
    'DateTime: 2026-04-04T12:16:49-05:00',
    'imdn.Disposition-Notification: positive-delivery, Negative-Delivery',
  ];
  await desk.message('tel:+12025550177', cpim(asking, 'text/plain', 'Hi'), CPIM);
  await laptop.register();
  await smsc.receipt((await smsc.submit()).id, state);
  expect((await desk.next('MESSAGE')).text).toMatch(
    new RegExp(
      `<message-id>m7</message-id>\\s*<datetime>2026-04-04T12:16:49-05:00<[^]*<${element}/>`,
    ),
  );
  expect(texts(laptop)).toEqual([]);
});

test('a device that refuses CPIM gets plain text', async () => {
  const { gateway, desk } = await office();
  await desk.register({ Accept: 'message/cpim' });
  desk.onRequest = (request) => (request.get('content-type') === 'message/cpim' ? 415 : 200);
  await gateway.reaches(await gateway.send('@john/desk', 'Hi'), 'delivered');
  expect(texts(desk).at(-1)).toBe('Hi');
});

test('Accept-Contact and Reject-Contact select the device', async () => {
  const { desk, laptop, ann } = await office();
  const send = async (text, headers, user = 'john') =>
    (await ann.message(aor(user), text, headers)).status;
  await desk.register();
  await send('Video', { 'Accept-Contact': '*;video;require;explicit' });
  await laptop.next('MESSAGE');
  await laptop.register();
  await send('No video', { j: '*;video' });
  await desk.next('MESSAGE');
  expect(await send('Nobody', { a: '*;text;require;explicit' })).toBe(480);
  expect(await send('Not swapped', { a: '*;video;require;explicit' }, 'john+desk')).toBe(480);
  expect([texts(desk), texts(laptop)]).toEqual([['No video'], ['Video']]);
});

test('messages for an offline device wait through a restart, and leave in order when it registers, not when another does', async () => {
  const { gateway, desk, laptop, settings } = await office({ delivery: { attempts: 1 } });
  await desk.register({ Expires: 0 });
  const waiting = Array.from({ length: 8 }, (_, i) => `Number ${i}`);
  let id;
  for (const text of waiting) id = await gateway.send('@john/desk', text);
  await eventually(
    async () => (await gateway.reaches(id, 'queued')).reason === 'The device is not registered',
  );

  await gateway.stop();
  const again = await runGateway(settings, {
    REACHBOOK_DATA_DIR: gateway.dataDirectory,
    REACHBOOK_SIP_PORT: String(gateway.ports.sip),
  });
  await laptop.register();
  await again.reaches(await again.send('@john', 'For whichever is online'), 'delivered');
  expect([texts(desk), texts(laptop)]).toEqual([[], ['For whichever is online']]);

  await desk.register();
  await desk.register();
  await again.withStatus('delivered', 9);
  expect(texts(desk)).toEqual(waiting);
});

test('a message for a device that never registers expires', async () => {
  const { gateway } = await sipWorld();
  await gateway.api('POST', '/v1/contacts/john/devices', {
    identity: aor('john'),
    instance: uuid(1),
    nickname: 'Desk',
  });
  expect(
    (await gateway.reaches(await gateway.send('@john/desk', 'Hi', { expiresIn: 1 }), 'expired'))
      .reason,
  ).toMatch(/not registered/);
});

test('a phone that has gone silent holds up no other, and gets its message as soon as it registers again', async () => {
  const { gateway, desk, laptop } = await office({
    sip: { t1: '20ms' },
    delivery: { backoff: '1h', maxBackoff: '1h' },
  });
  desk.onRequest = () => null;
  const id = await gateway.send('@john/desk', 'Hi');
  await gateway.send('@john/buro-laptop', 'Other');
  await laptop.next('MESSAGE');
  await eventually(async () =>
    (await gateway.reaches(id, 'queued')).reason.startsWith('No answer came in time'),
  );
  expect(new Set(desk.requests('MESSAGE').map((request) => request.get('via'))).size).toBe(1);
  expect(desk.requests('MESSAGE').length).toBeGreaterThan(3);

  desk.onRequest = () => 200;
  await desk.register();
  expect((await gateway.reaches(id, 'delivered')).id).toBe(id);
});

test("a device's refusal fails the message with its words", async () => {
  const { gateway, desk } = await office();
  desk.onRequest = () => 603;
  expect((await gateway.reaches(await gateway.send('@john/desk', 'Hi'), 'failed')).reason).toBe(
    'The device answered 603 Because',
  );
});

test('a handset that registers its number gets SIP while it is registered, and SMS otherwise; a softphone waits', async () => {
  const identity = `sip:+${WORK_PHONE}@${DOMAIN};user=phone`;
  const { gateway, smsc, phone } = await sipWorld({ identities: [identity] });
  const handset = await phone({ identity, instance: 'urn:gsma:imei:00440000-000001-0' });
  const softphone = await phone({ identity, instance: uuid(1), nickname: 'Soft' });
  expect(
    (await gateway.reaches(await gateway.send('@john/work-phone', 'By SIP'), 'delivered')).delivery
      .channel,
  ).toBe('sip');

  for (const each of [handset, softphone]) await each.register({ Expires: 0 });
  for (const to of ['@john/soft', '@john/work-phone', `+${WORK_PHONE}`]) await gateway.send(to, to);
  await smsc.submit(2);
  await softphone.register();
  await softphone.next('MESSAGE');
  expect([texts(handset), texts(softphone), smsc.texts()]).toEqual([
    ['By SIP'],
    ['@john/soft'],
    ['@john/work-phone', `+${WORK_PHONE}`],
  ]);
});

test('a number as a user name is an extension, not a short code', async () => {
  const { gateway, phone, smsc } = await sipWorld({ identities: [aor('1001')] });
  const extension = await phone({ identity: aor('1001') });
  await gateway.reaches(await gateway.send(aor('1001'), 'Hi'), 'delivered');
  expect([texts(extension), smsc.submits]).toEqual([['Hi'], []]);
});

test('a stranger is challenged for everything but the inbox, and nobody sends as someone else', async () => {
  const { gateway, unregistered, desk } = await office();
  const stranger = await unregistered({ identity: 'sip:eve@example.net' });
  const status = async (to, headers) =>
    (await stranger.send('MESSAGE', to, headers, 'Hi').response()).status;
  for (const to of [
    aor('john'),
    aor('nobody'),
    `tel:+${WORK_PHONE}`,
    'sip:ben@example.org',
    aor('reply+guess'),
  ])
    expect(await status(to)).toBe(407);
  expect(await status(aor('postmaster'), { From: `<${aor('john')}>;tag=1` })).toBe(407);
  expect(await status(aor('postmaster'))).toBe(202);
  expect(
    (await (await unregistered({ account: 'ann' })).message(aor('john+desk'), 'Hi')).status,
  ).toBe(403);
  expect((await gateway.withStatus('received'))[0].verified).toBe(false);
  expect(texts(desk)).toEqual([]);
});

test('an account with no identities may send, but takes over no address', async () => {
  const { gateway, smsc, unregistered } = await sipWorld();
  await gateway.api('POST', '/v1/accounts', { name: 'app', password: PASSWORD });
  expect(
    (await (await unregistered({ account: 'app' })).message(aor('john+work-phone'), 'Hi')).status,
  ).toBe(202);
  expect((await smsc.submit()).text).toBe('app: Hi');
  expect(await gateway.contactOf(aor('john'))).toBeUndefined();
});

test('an unknown nickname gets 404 with the known ones, and a store that is away 503', async () => {
  const redis = await runRedis();
  const { ann } = await office({ variables: { REDIS_URL: redis.url } });
  const refusal = await ann.message(aor('john+watch'), 'Hi');
  expect([refusal.status, refusal.get('warning')]).toEqual([
    404,
    expect.stringContaining('Tablet, Desk'),
  ]);
  await redis.kill();
  expect([(await ann.message(aor('john'), 'Hi')).status, (await ann.register()).status]).toEqual([
    503, 503,
  ]);
});
