import twilio from 'twilio';
import { eventually } from '../support/eventually.ts';
import { HOME_PHONE, POOL, WORK_PHONE } from '../support/gateway.ts';
import { photo, serve } from '../support/mms.ts';
import {
  application,
  sdk,
  SHOP,
  SID,
  subscribe,
  TOKEN,
  twilioWorld,
  xml,
} from '../support/twilio.ts';

const { MessagingResponse } = twilio.twiml;
const [WORK, HOME] = [`+${WORK_PHONE}`, `+${HOME_PHONE}`];
const SERVICE = `MG${'1a'.repeat(16)}`;
const [HOUR, DAY] = [3_600_000, 86_400_000];
const inMs = (ms) => new Date(Date.now() + ms);

function reaches(client, sid, status) {
  return eventually(async () => {
    const message = await client.messages(sid).fetch();
    if (message.status === status) return message;
    throw new Error(`Not ${status} but ${message.status}`);
  });
}

test('the SDK sends to @john/tablet, fetches the status and validates the callback', async () => {
  const [{ client, mailbox }, app] = await Promise.all([twilioWorld(), application()]);
  const body = 'Grüße, 你好 & 100% + more';
  const statusCallback = `${app.url}/status`;
  const created = await client.messages.create({
    to: '@john/tablet',
    from: SHOP,
    body,
    statusCallback,
  });
  expect(created).toMatchObject({
    ...{ accountSid: SID, apiVersion: '2010-04-01', status: 'queued', direction: 'outbound-api' },
    ...{ to: '@john/tablet', from: SHOP, body, numMedia: '0', numSegments: '1', errorCode: null },
    sid: expect.stringMatching(/^SM[\da-f]{32}$/),
    dateSent: null,
  });
  expect(await mailbox.mail()).toMatchObject({ recipient: 'john@example.com', text: body });
  const { dateCreated, dateSent } = await reaches(client, created.sid, 'sent');
  for (const date of [dateCreated, dateSent])
    expect(Date.now() - date.getTime()).toBeLessThan(HOUR);

  const call = await app.call();
  expect(call.form).toEqual({
    ...{ AccountSid: SID, ApiVersion: '2010-04-01', MessageSid: created.sid, SmsSid: created.sid },
    ...{ MessageStatus: 'sent', SmsStatus: 'sent', From: SHOP, To: '@john/tablet' },
    DeviceNickname: 'Tablet',
  });
  expect([call.isSigned, call.isSignedFor(statusCallback, 'other')]).toEqual([true, false]);
});

test.each([
  ['DELIVRD', 'delivered', undefined],
  ['UNDELIV', 'undelivered', '30008'],
  ['EXPIRED', 'undelivered', '30036'],
])('a receipt of %s is told as %s', async (receipt, status, code) => {
  const [{ client, smsc }, app] = await Promise.all([twilioWorld(), application()]);
  const { sid } = await client.messages.create({
    to: WORK,
    from: 'Shop',
    body: 'Hi',
    statusCallback: app.url,
  });
  await app.call();
  expect(smsc.submits).toMatchObject([{ from: 'Shop', to: WORK_PHONE, text: 'Hi' }]);
  await smsc.receipt('id1', receipt);
  expect((await app.call(2)).form.ErrorCode).toBe(code);
  expect(app.calls.map(({ form }) => form.MessageStatus)).toEqual(['sent', status]);
  const errorCode = code ? Number(code) : null;
  expect(await client.messages(sid).fetch()).toMatchObject({ status, errorCode, from: 'Shop' });
});

test('a message that the carrier refuses has failed, and a subscription hears of it', async () => {
  const [{ client, smsc, gateway }, app] = await Promise.all([twilioWorld(), application()]);
  await subscribe(gateway, app.url, { topics: ['statuses'], address: undefined });
  smsc.onSubmit = () => ({ command_status: 0x0b });
  const { sid } = await client.messages.create({ to: WORK, from: SHOP, body: 'Hi' });
  expect(await app.call()).toMatchObject({
    isSigned: true,
    form: { MessageSid: sid, MessageStatus: 'failed', ErrorCode: '30008' },
  });
  expect((await client.messages(sid).fetch()).errorMessage).toMatch(/ESME_RINVDSTADR/);
});

test('the signature holds for a URL as it was typed and as it arrives', async () => {
  const [{ client }, app] = await Promise.all([twilioWorld(), application()]);
  const send = (statusCallback) =>
    client.messages.create({ to: WORK, from: SHOP, body: 'Hi', statusCallback });
  const paths = ['', '/a?b=2&a=1&a=0', "/é ü?name=O'Brien&city=Zürich x", '/%7Ea/../b?c=%2f+d'];
  for (const [i, path] of paths.entries()) {
    await send(app.url + path);
    const { isSigned, isSignedFor } = await app.call(i + 1);
    expect([path, isSigned, isSignedFor(app.url + path)]).toEqual([path, true, true]);
  }
  await send(`http://hook:p%40ss@${app.host}/in#rc=2`);
  const { isSigned, headers } = await app.call(paths.length + 1);
  expect([isSigned, headers.authorization]).toEqual([true, `Basic ${btoa('hook:p@ss')}`]);
});

test('media is fetched, sent, listed and served', async () => {
  const { client, mailbox, gateway } = await twilioWorld();
  const pictures = { '/a.jpg': await photo(8, 8), '/b.jpg': await photo(9, 9) };
  const files = await serve(({ path }) => [200, pictures[path], { 'content-type': 'image/jpeg' }]);
  const mediaUrl = Object.keys(pictures).map((path) => files.url + path);
  const { sid, numMedia } = await client.messages.create({
    to: 'amy@example.com',
    from: SHOP,
    mediaUrl,
  });
  expect([sid.slice(0, 2), numMedia]).toEqual(['MM', '2']);
  const { attachments } = await mailbox.mail();
  expect(attachments.map(({ content }) => content)).toEqual(Object.values(pictures));

  const media = await client.messages(sid).media.list({ pageSize: 1 });
  expect(media).toMatchObject(Array(2).fill({ parentSid: sid, contentType: 'image/jpeg' }));
  expect((await client.messages(sid).media(media[1].sid).fetch()).uri).toBe(media[1].uri);
  expect(await client.messages(sid).media.list({ dateCreatedAfter: inMs(HOUR) })).toEqual([]);
  const content = await fetch(gateway.url + media[1].uri.replace('.json', ''), {
    headers: { authorization: `Basic ${btoa(`${SID}:${TOKEN}`)}` },
  });
  expect(Buffer.from(await content.arrayBuffer())).toEqual(pictures['/b.jpg']);
});

test('the SDK lists over several pages, by recipient, sender and date', async () => {
  const { client, gateway } = await twilioWorld();
  const recipients = [WORK, '@john/home-phone', WORK, 'amy@example.com', WORK, WORK];
  for (const [i, to] of recipients.entries())
    await client.messages.create({ to, from: i === 5 ? 'Shop' : SHOP, body: `${i}` });
  await client.messages.create({ to: WORK, messagingServiceSid: SERVICE, body: '6' });
  await gateway.send(WORK, "Another account's");
  await gateway.withStatus('sent', 8);
  const found = async (filter) =>
    (await client.messages.list({ pageSize: 2, ...filter })).map(({ body }) => body).join('');

  const { instances, nextPageUrl } = await client.messages.page({ pageSize: 2 });
  expect([instances.length, new URL(nextPageUrl).origin]).toEqual([2, gateway.url]);
  expect(await found({})).toBe('6543210');
  expect(await found({ to: '(202) 555-0123' })).toBe('65420');
  expect(await found({ to: WORK, from: SHOP })).toBe('420');
  for (const to of [HOME, '@john', '@John/home-phone']) expect(await found({ to })).toBe('1');
  expect(await found({ to: '@john/tablet' })).toBe('');
  expect(await found({ from: 'Shop' })).toBe('5');
  const [{ from, dateSent }] = instances;
  expect(POOL).toContain(from.slice(1));
  expect(await found({ from })).toContain('6');

  expect(await found({ dateSentAfter: inMs(-HOUR), dateSentBefore: inMs(HOUR) })).toBe('6543210');
  for (const name of ['dateSent', 'dateSentBefore', 'dateSentAfter'])
    for (const date of [dateSent, dateSent.toISOString().slice(0, 10)])
      expect(await found({ [name]: date })).toContain('6');
  expect(await found({ dateSentAfter: inMs(HOUR) })).toBe('');
  expect(await found({ dateSentBefore: inMs(-HOUR) })).toBe('');
  for (const days of [-2, 2]) expect(await found({ dateSent: inMs(days * DAY) })).toBe('');
});

test('a scheduled message is cancelled, and one that has left is not', async () => {
  const [{ client, smsc }, app] = await Promise.all([twilioWorld(), application()]);
  const message = { to: WORK, messagingServiceSid: SERVICE };
  const later = await client.messages.create({
    ...{ ...message, body: 'Later', statusCallback: app.url },
    ...{ scheduleType: 'fixed', sendAt: inMs(DAY) },
  });
  expect(later).toMatchObject({ status: 'scheduled', messagingServiceSid: SERVICE, from: null });
  expect((await client.messages.list()).map(({ sid }) => sid)).toEqual([later.sid]);
  expect((await later.update({ status: 'canceled' })).status).toBe('canceled');
  expect((await app.call()).form).toMatchObject({
    MessageStatus: 'canceled',
    MessagingServiceSid: SERVICE,
  });

  const now = await client.messages.create({ ...message, body: 'Now' });
  expect(now.status).toBe('accepted');
  await reaches(client, now.sid, 'sent');
  await expect(now.update({ status: 'canceled' })).rejects.toMatchObject({
    code: 30409,
    status: 409,
  });
  await expect(now.update({ body: '' })).rejects.toMatchObject({ code: 20001 });
  await expect(now.remove()).rejects.toMatchObject({ code: 20004, status: 405 });
  expect(smsc.texts()).toEqual(['Now']);
});

test('a message that outlasts its ValidityPeriod fails', async () => {
  const { client, smsc, gateway } = await twilioWorld();
  await smsc.stop();
  await gateway.linkIs('carrier', false);
  const { sid } = await client.messages.create({
    to: WORK,
    from: SHOP,
    body: 'Hi',
    validityPeriod: 1,
  });
  expect((await reaches(client, sid, 'failed')).errorCode).toBe(30036);
});

test("what cannot be sent gets Twilio's code, and makes no message", async () => {
  const { client, smsc, gateway } = await twilioWorld();
  const missing = await serve(() => [404]);
  await smsc.text(HOME_PHONE, POOL[0], 'STOP');
  await eventually(async () => (await gateway.api('GET', '/v1/opt-outs')).items.length > 0);
  const refusals = [
    [21604, { to: '' }],
    [21211, { to: '+1202' }],
    [21211, { to: '@nobody' }],
    [21211, { to: '@john/toaster' }],
    [21610, { to: HOME }],
    [21612, { to: 'sip:amy@elsewhere.example' }],
    [21603, { from: undefined }],
    [21212, { from: 'Far too long a name' }],
    [21606, { from: HOME }],
    [21606, { from: 'Bank' }],
    [21705, { messagingServiceSid: 'service' }],
    [21602, { body: undefined }],
    [21617, { body: 'x'.repeat(1601) }],
    [21609, { statusCallback: 'status' }],
    [21620, { mediaUrl: [missing.url] }],
    [21623, { mediaUrl: Array(11).fill(missing.url) }],
    [21624, { validityPeriod: 0 }],
    [35111, { scheduleType: 'fixed' }],
    [35114, { scheduleType: 'fixed', sendAt: inMs(-HOUR) }],
    [35114, { scheduleType: 'fixed', sendAt: inMs(400 * DAY) }],
    [20001, { contentSid: 'HX1' }],
    [20001, { contentRetention: 'discard' }],
  ];
  for (const [code, change] of refusals) {
    const error = await client.messages
      .create({ to: WORK, from: SHOP, body: 'Hi', ...change })
      .catch((thrown) => thrown);
    const moreInfo = `https://www.twilio.com/docs/errors/${code}`;
    expect([change, error.code, error.status, error.moreInfo]).toEqual([
      change,
      code,
      400,
      moreInfo,
    ]);
  }
  expect(await client.messages.list()).toEqual([]);
});

test('an account needs its token, its sid, the scope and quota, and sees only its own', async () => {
  const { client, gateway } = await twilioWorld();
  for (const fields of [
    { name: 'shop', limits: { daily: 1 } },
    { name: 'ACreader', scopes: ['contacts:read'] },
  ])
    await gateway.api('POST', '/v1/accounts', { password: TOKEN, ...fields });
  const shop = sdk(gateway, 'shop', TOKEN, { accountSid: 'ACshop' });
  const message = { to: WORK, messagingServiceSid: SERVICE, body: 'Hi' };
  const refused = (call, code, status) => expect(call).rejects.toMatchObject({ code, status });
  const { sid } = await client.messages.create({ ...message, sendAt: inMs(DAY) });

  expect((await shop.messages.create(message)).accountSid).toBe('ACshop');
  await refused(shop.messages.create(message), 20429, 429);
  await refused(sdk(gateway, SID, 'wrong').messages.list(), 20003, 401);
  await refused(sdk(gateway, 'shop', TOKEN, { accountSid: SID }).messages.list(), 20003, 401);
  await refused(sdk(gateway, 'ACreader').messages.create(message), 20403, 403);
  await refused(shop.messages(sid).fetch(), 20404, 404);
  await refused(shop.messages(sid).update({ status: 'canceled' }), 20404, 404);
  await refused(shop.messages(sid).media.list(), 20404, 404);
  await refused(client.messages(`SM${'f'.repeat(32)}`).fetch(), 20404, 404);
  await refused(client.calls.list(), 20404, 404);
  expect(await shop.messages.list()).toHaveLength(1);
  expect((await client.messages(sid).fetch()).status).toBe('scheduled');
});

test('an incoming message is signed, and the MessagingResponse reaches the phone', async () => {
  const { client, gateway, smsc, john } = await twilioWorld();
  const app = await application(({ form }) => {
    const twiml = new MessagingResponse();
    twiml.message({ action: 'status?n=1' }, `<${form.DeviceNickname}> & ${form.Body}`);
    twiml.message({ to: '@john/home-phone', from: 'Shop' }).body('A copy');
    return form.Body ? xml(twiml) : [204];
  });
  await subscribe(gateway, `${app.url}/sms/in?shop=1`);
  const text = 'Größe\n你好';
  await smsc.text(WORK_PHONE, SHOP.slice(1), text);
  const { form, isSigned } = await app.call();
  const sid = form.MessageSid;
  expect(isSigned).toBe(true);
  expect(form).toEqual({
    ...{
      AccountSid: SID,
      ApiVersion: '2010-04-01',
      MessageSid: sid,
      SmsSid: sid,
      SmsMessageSid: sid,
    },
    ...{ From: WORK, To: SHOP, Body: text, NumMedia: '0', NumSegments: '1', SmsStatus: 'received' },
    ...{ ContactId: john.id, ContactHandle: 'john', ContactName: 'John Smith' },
    DeviceNickname: 'Work phone',
  });
  await smsc.submit(2);
  expect(smsc.submits).toMatchObject([
    { from: SHOP.slice(1), to: WORK_PHONE, text: `<Work phone> & ${text}` },
    { from: 'Shop', to: HOME_PHONE, text: 'A copy' },
  ]);
  expect(await app.call(2)).toMatchObject({
    path: '/sms/status?n=1',
    isSigned: true,
    form: { MessageStatus: 'sent' },
  });
  expect(await client.messages(sid).fetch()).toMatchObject({
    direction: 'inbound',
    status: 'received',
  });
  expect(await client.messages.list({ to: WORK })).toMatchObject([{ direction: 'outbound-reply' }]);
});

test('media comes as links, and goes back from a relative <Media>', async () => {
  const { gateway, mailbox } = await twilioWorld();
  const [sent, answered] = [await photo(8, 8), await photo(9, 9)];
  const app = await application(({ path }) => {
    if (path === '/static/b.jpg') return [200, answered, { 'content-type': 'image/jpeg' }];
    const twiml = new MessagingResponse();
    const message = twiml.message();
    message.body('Thanks');
    message.media('../static/b.jpg');
    return xml(twiml);
  });
  const address = 'photos@gw.example.com';
  await subscribe(gateway, `${app.url}/hooks/in`, { account: undefined, address });
  const attachments = [{ filename: 'a.jpg', content: sent }];
  await gateway.mail({
    from: 'john@example.com',
    to: address,
    subject: 'Look',
    text: 'Mine',
    attachments,
  });
  const { form, isSigned } = await app.call();
  expect(isSigned).toBe(true);
  expect(form).toMatchObject({ NumMedia: '1', MediaContentType0: 'image/jpeg', Subject: 'Look' });
  expect(Buffer.from(await (await fetch(form.MediaUrl0)).arrayBuffer())).toEqual(sent);
  expect(await mailbox.mail()).toMatchObject({
    text: 'Thanks',
    attachments: [{ content: answered }],
  });
});

test('<Redirect> is followed by POST and by GET, signed, and what comes after it is not sent', async () => {
  const { gateway, smsc } = await twilioWorld();
  const app = await application(({ path }) => {
    if (path.startsWith('/c')) return [200, 'Three', { 'content-type': 'text/plain' }];
    if (path.startsWith('/status')) return [204];
    const twiml = new MessagingResponse();
    if (path === '/a') twiml.message({ action: '/status', method: 'GET' }, 'One');
    else twiml.message('Two');
    twiml.redirect(path === '/a' ? {} : { method: 'GET' }, path === '/a' ? 'b' : '/c?step=3');
    twiml.message('Never');
    return xml(twiml);
  });
  await subscribe(gateway, `${app.url}/a`);
  await smsc.text(WORK_PHONE, SHOP.slice(1), 'Go');
  await Promise.all([smsc.submit(3), app.call(4)]);
  expect(smsc.texts()).toEqual(['One', 'Two', 'Three']);
  expect(app.calls).toMatchObject([
    { path: '/a', isSigned: true },
    { path: '/b', isSigned: true, form: app.calls[0].form },
    { path: expect.stringMatching(/^\/c\?step=3&.*&Body=Go&/), isSigned: true },
    { path: expect.stringMatching(/^\/status\?.*&MessageStatus=sent&/), isSigned: true },
  ]);
});
