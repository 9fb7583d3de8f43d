import { openBook } from '../support/book.ts';
import { eventually } from '../support/eventually.ts';
import { HOME_PHONE, runGateway, WORK_PHONE, world } from '../support/gateway.ts';
import { anyRedis } from '../support/redis.ts';
import { sipWorld, uuid } from '../support/sip-phone.ts';

const recipients = (smsc) => smsc.submits.map(({ to }) => to);
const restart = async (gateway, settings) => {
  await gateway.stop();
  return runGateway(settings, { REACHBOOK_DATA_DIR: gateway.dataDirectory });
};
const hasEvent = (gateway, id, type) =>
  eventually(async () => {
    const { events } = await gateway.api('GET', `/v1/messages/${id}`);
    return events.some((event) => event.type === type);
  });

test('with no receipt it goes on, across a restart, and a receipt in time ends that', async () => {
  const { gateway, smsc, settings } = await world();
  const answered = await gateway.send('@john/work-phone', 'Answered', { fallbackAfter: 2 });
  await gateway.reaches(answered, 'sent');
  await smsc.receipt('id1', 'DELIVRD');
  await gateway.reaches(answered, 'delivered');
  const id = await gateway.send('@john/work-phone', 'Unanswered', { fallbackAfter: 2 });
  await gateway.reaches(id, 'sent');
  const again = await restart(gateway, settings);
  await smsc.submit(3);
  await smsc.receipt('id3', 'DELIVRD');
  await again.reaches(id, 'delivered');
  expect(recipients(smsc)).toEqual([WORK_PHONE, WORK_PHONE, HOME_PHONE]);
  const { items } = await again.api('GET', `/v1/messages?address=%2B${WORK_PHONE}`);
  expect(items.map((each) => each.id)).toEqual([id, answered]);
});

test('a refusal or a failed receipt moves it on at once, and only the last device fails it', async () => {
  const { gateway, smsc } = await world();
  await gateway.api('DELETE', '/v1/contacts/john/devices/tablet');
  await gateway.api('DELETE', '/v1/contacts/john/identities/john@example.com');
  const spare = { identity: '+14155550101', nickname: 'Spare' };
  await gateway.api('POST', '/v1/contacts/john/devices', spare);
  smsc.onSubmit = ({ to }) => (to === WORK_PHONE ? { command_status: 0x0b } : {});
  const id = await gateway.send('@john/work-phone', 'Hi', { fallbackAfter: 3600 });
  await gateway.reaches(id, 'sent');
  await smsc.receipt('id2', 'UNDELIV');
  await smsc.submit(3);
  await gateway.reaches(id, 'sent');
  await smsc.receipt('id3', 'UNDELIV');
  await gateway.reaches(id, 'failed');
  await gateway.reaches(await gateway.send('@john/work-phone', 'Named'), 'failed');
  expect(recipients(smsc)).toEqual([WORK_PHONE, HOME_PHONE, '14155550101', WORK_PHONE]);
});

test('what waited for a link that was down does not leave once it has gone elsewhere', async () => {
  const { gateway, smsc } = await world();
  await smsc.stop();
  await gateway.linkIs('carrier', false);
  const id = await gateway.send('@john/work-phone', 'Moved', { fallbackAfter: 1 });
  expect((await gateway.reaches(id, 'sent')).delivery.nickname).toBe('Tablet');
  await smsc.listen();
  await gateway.reaches(await gateway.send('@john/work-phone', 'Later'), 'sent');
  expect(smsc.texts()).toEqual(['Later']);
});

test('a SIP device that was offline does not get what has gone elsewhere', async () => {
  const { gateway, smsc, phone } = await sipWorld();
  const desk = await phone({ instance: uuid(1), nickname: 'Desk' });
  await desk.register({ Expires: '0' });
  const id = await gateway.send('@john/desk', 'Moved', { fallbackAfter: 1 });
  await smsc.receipt((await smsc.submit()).id, 'DELIVRD');
  await gateway.reaches(id, 'delivered');
  await desk.register();
  await gateway.reaches(await gateway.send('@john/desk', 'Later'), 'delivered');
  const messages = desk.received.filter(({ method }) => method === 'MESSAGE');
  expect(messages.map(({ text }) => text)).toEqual(['Later']);
});

test('a SIP device that does not answer does not hold up the next', async () => {
  const { gateway, phone } = await sipWorld();
  const desk = await phone({ instance: uuid(1), nickname: 'Desk' });
  await phone({ instance: uuid(2), nickname: 'Laptop' });
  desk.onRequest = () => null;
  const id = await gateway.send('@john/desk', 'Hi', { fallbackAfter: 1 });
  expect((await gateway.reaches(id, 'delivered')).delivery.nickname).toBe('Laptop');
});

test('a late refusal for the first device does not fail the message on the next', async () => {
  const { gateway, smsc } = await world();
  smsc.onSubmit = ({ to }) => (to === WORK_PHONE ? null : {});
  const id = await gateway.send('@john/work-phone', 'Hi', { fallbackAfter: 2 });
  await eventually(async () => {
    const { delivery } = await gateway.api('GET', `/v1/messages/${id}`);
    return delivery?.nickname === 'Home phone';
  });
  smsc.submits[0].answer({ command_status: 0x0a });
  expect((await gateway.reaches(id, 'sent')).delivery.nickname).toBe('Home phone');
});

test('a late bounce from the first mailbox does not fail the message in the next', async () => {
  const { gateway, mailbox } = await world();
  const identities = ['old@example.org', 'new@example.org'];
  await gateway.api('POST', '/v1/contacts', { name: 'Kim', identities });
  const id = await gateway.send('@kim', 'Hi', { fallbackAfter: 1 });
  const { returnPath } = await mailbox.mail(2);
  await gateway.reaches(id, 'sent');
  for (const address of identities) {
    const report = `Reporting-MTA: dns; mx.example\r\n\r\nFinal-Recipient: rfc822; ${address}\r\nAction: failed\r\nStatus: 5.1.1\r\nDiagnostic-Code: smtp; No ${address}`;
    const raw = `From: MAILER-DAEMON@example.org\r\nContent-Type: multipart/report; boundary=b\r\n\r\n--b\r\nContent-Type: message/delivery-status\r\n\r\n${report}\r\n--b--`;
    await gateway.mail({ envelope: { from: '', to: returnPath }, raw });
  }
  expect((await gateway.reaches(id, 'failed')).reason).toMatch(/No new@example.org/);
});

test('messages wait while someone else is active on the device, and leave in order', async () => {
  const { gateway, smsc, settings } = await world();
  const shared = { identity: '+14155550101', nickname: 'Shared', instance: '00440000-000001' };
  await gateway.api('POST', '/v1/contacts', {
    name: 'Ann',
    devices: [{ ...shared, active: true }],
  });
  const rehearse = async (more) => {
    const body = { to: '@john/work-phone', text: 'Hi', dryRun: true, ...more };
    return (await gateway.api('POST', '/v1/messages', body)).messages[0].reason;
  };
  expect(await rehearse()).toMatch(/would wait, as someone else is active/);
  expect(await rehearse({ whoeverIsActive: true })).toMatch(/^The sender named.*via carrier$/);
  const ids = [];
  for (const text of ['One', 'Two', 'Three'])
    ids.push(await gateway.send('@john/work-phone', text));
  const brief = await gateway.send('@john/work-phone', 'Brief', { expiresIn: 1 });
  const urgent = await gateway.send('@john/work-phone', 'Anyone', { whoeverIsActive: true });
  await gateway.reaches(urgent, 'sent');
  await hasEvent(gateway, ids[2], 'waiting');
  expect((await gateway.reaches(brief, 'expired')).reason).toMatch(/Someone else is active/);

  const again = await restart(gateway, settings);
  await again.api('PATCH', '/v1/contacts/john/devices/work-phone', { active: true });
  await again.reaches(ids[2], 'sent');
  const hers = await again.send('@ann', 'Hers');
  await hasEvent(again, hers, 'waiting');
  await again.api('DELETE', '/v1/contacts/john');
  await again.reaches(hers, 'sent');
  expect(smsc.texts()).toEqual(['Anyone', 'One', 'Two', 'Three', 'Hers']);
});

test('messages leave though the gateway that stored a hand-over died before it called them', async () => {
  const redis = await anyRedis();
  const { gateway } = await world({ variables: { REDIS_URL: redis.url } });
  const devices = [{ identity: '+14155550101', instance: '00440000-000001', active: true }];
  await gateway.api('POST', '/v1/contacts', { name: 'Ann', devices });
  const id = await gateway.send('@john/work-phone', 'Held');
  await hasEvent(gateway, id, 'waiting');
  await eventually(async () => (await redis.client.keys('*:waiting:urn:*')).length > 0);

  const { book } = await openBook({ redis });
  book.watch({ handedOver: () => Promise.reject(new Error('Died')) });
  await expect(book.remove('ann')).rejects.toThrow('Died');
  await gateway.reaches(id, 'sent');
  await eventually(async () => (await book.reader().count('h:')) === 0);
});
