import { submission } from '../../adapters/http/submission.ts';
import { readPeriod } from '../../adapters/http/twilio/dates.ts';
import { time } from '../../src/api/paging.ts';
import { toTime } from '../../src/calendar/event-input.ts';
import { timeOf } from '../../src/core/id.ts';
import { basic } from '../support/client.ts';
import { eventually } from '../support/eventually.ts';
import { HOME_PHONE, runGateway, WORK_PHONE, world } from '../support/gateway.ts';

const inMs = (ms) => new Date(Date.now() + ms).toISOString();

test('a scheduled message leaves at its time, across a restart, and a cancelled one never', async () => {
  const { gateway, smsc, settings } = await world();
  const [cancelled, sendAt] = [inMs(2400), inMs(2500)];
  const never = await gateway.send('@john/work-phone', 'Never', { sendAt: cancelled });
  expect(await gateway.api('POST', `/v1/messages/${never}/cancel`)).toMatchObject({
    status: 'cancelled',
    reason: 'Cancelled by admin',
  });
  const id = await gateway.send('@john/work-phone', 'Later', { sendAt, expiresIn: 60 });
  const far = await gateway.send('@john/work-phone', 'Tomorrow', { sendAt: inMs(86_400_000) });
  await gateway.stop();

  const again = await runGateway(settings, { REACHBOOK_DATA_DIR: gateway.dataDirectory });
  const { events, expiresAt } = await again.reaches(id, 'sent');
  expect(Date.parse(events.find(({ type }) => type === 'due').at)).toBeGreaterThanOrEqual(
    Date.parse(sendAt),
  );
  expect(Date.parse(expiresAt) - Date.parse(sendAt)).toBe(60_000);
  expect(smsc.texts()).toEqual(['Later']);
  await again.reaches(far, 'scheduled');
});

test('a queued message can be cancelled by its sender alone, and a sent one by nobody', async () => {
  const { gateway, smsc } = await world({ carrier: { window: 1 } });
  await gateway.api('POST', '/v1/accounts', { name: 'app', password: 'secret' });
  smsc.onSubmit = () => null;
  const ids = [];
  for (const text of ['One', 'Two', 'Three'])
    ids.push(await gateway.send('@john/work-phone', text));
  await eventually(async () => (await gateway.reaches(ids[2], 'queued')).delivery);
  const cancel = (id, headers) =>
    gateway.request('POST', `/v1/messages/${id}/cancel`, undefined, headers);
  expect((await cancel(ids[1], basic('app', 'secret'))).status).toBe(404);
  expect((await cancel(ids[1])).status).toBe(200);

  const first = await smsc.submit();
  smsc.onSubmit = () => ({});
  first.answer();
  await gateway.reaches(ids[2], 'sent');
  expect(smsc.texts()).toEqual(['One', 'Three']);
  expect((await cancel(ids[0])).body).toMatchObject({ status: 409, code: 'not_cancellable' });
});

test('a time in the past means now, and one too far ahead or without a zone is refused', async () => {
  const { gateway } = await world();
  await gateway.reaches(
    await gateway.send('@john', 'Now', { sendAt: '2020-01-01T00:00:00+01:00' }),
    'sent',
  );
  const refusal = async (sendAt) =>
    (await gateway.request('POST', '/v1/messages', { to: '@john', text: 'Hi', sendAt })).body
      .detail;
  expect(await refusal(inMs(400 * 86_400_000))).toMatch(/at most 366 days/);
  expect(await refusal('2030-01-01T09:00:00')).toMatch(/with its zone/);
});

test('a scheduled message ages from its time, so the history still has it then', async () => {
  const { gateway } = await world();
  const sendAt = inMs(30 * 86_400_000);
  for (const headers of [{}, { 'idempotency-key': 'k' }]) {
    const { id } = await gateway.api(
      'POST',
      '/v1/messages',
      { to: '@john', text: 'Hi', sendAt },
      headers,
    );
    expect(timeOf(id)).toBe(Date.parse(sendAt));
  }
});

test('a scheduled message stays with its person and device, whoever has their names by then', async () => {
  const { gateway, smsc } = await world();
  const add = (handle, identity) =>
    gateway.api('POST', '/v1/contacts', {
      name: handle,
      handle,
      devices: [{ identity, nickname: 'Work phone' }],
    });
  await Promise.all([add('sam', '+14155550101'), add('kim', '+14155550102')]);
  const later = (to) => gateway.send(to, to, { sendAt: inMs(86_400_000) });
  const [renamed, deleted, merged] = await Promise.all(
    ['@john/work-phone', '@sam', '@kim/work-phone'].map(later),
  );
  await gateway.api('PATCH', '/v1/contacts/john/devices/work-phone', { nickname: 'Old phone' });
  await gateway.api('PATCH', '/v1/contacts/john', { handle: 'johnny' });
  await gateway.api('DELETE', '/v1/contacts/sam');
  await Promise.all([add('john', '+14155550103'), add('sam', '+14155550104')]);
  await gateway.api('POST', '/v1/contacts/john/merge', { contact: 'kim' });

  await gateway.api('PUT', '/queues/api/queues/resolve/promote');
  expect((await gateway.reaches(renamed, 'sent')).delivery.nickname).toBe('Old phone');
  await gateway.reaches(merged, 'sent');
  expect((await gateway.reaches(deleted, 'failed')).reason).toMatch(/was @sam has been deleted/);
  expect(smsc.submits.map(({ to }) => to).sort()).toEqual([WORK_PHONE, '14155550102']);
});

test('a scheduled message follows its person through merges and splits', async () => {
  const { gateway, smsc } = await world();
  const [KIM, LEE] = ['14155550101', '14155550102'];
  const post = (path, body) => gateway.api('POST', `/v1/contacts${path}`, body);
  await post('', { name: 'Kim', identities: [`+${KIM}`] });
  await post('', { name: 'Lee', identities: [`+${LEE}`] });
  for (const to of ['@kim', '@lee', '@john/home-phone'])
    await gateway.send(to, to, { sendAt: inMs(86_400_000) });

  await post('/john/merge', { contact: 'kim' });
  await post('/john/split', { name: 'Kim', handle: 'kim', identities: [`+${KIM}`] });
  await post('/john/split', { name: 'Child', identities: [`+${HOME_PHONE}`] });
  await gateway.api('PATCH', '/v1/contacts/john/devices/work-phone', { nickname: 'Home phone' });
  await gateway.api('PATCH', '/v1/contacts/lee', { handle: 'leo' });
  await post('', { name: 'Max' });
  await post('/max/merge', { contact: 'leo' });

  await gateway.api('PUT', '/queues/api/queues/resolve/promote');
  await smsc.submit(3);
  expect(Object.fromEntries(smsc.submits.map(({ text, to }) => [text, to]))).toEqual({
    '@kim': KIM,
    '@john/home-phone': HOME_PHONE,
    '@lee': LEE,
  });
});

test('a retried message goes to the person who had the handle', async () => {
  const { gateway, smsc } = await world();
  smsc.onSubmit = () => ({ command_status: 0x0b });
  const id = await gateway.send('@john/work-phone', 'For the first John');
  await gateway.reaches(id, 'failed');
  smsc.onSubmit = () => ({});
  await gateway.api('PATCH', '/v1/contacts/john', { handle: 'johnny' });
  const devices = [{ identity: '+14155550103', nickname: 'Work phone' }];
  await gateway.api('POST', '/v1/contacts', { name: 'John Other', handle: 'john', devices });
  await gateway.api('POST', `/v1/messages/${id}/retry`);
  expect((await smsc.submit(2)).to).toBe(WORK_PHONE);
});

test.each(['2027-01-01T09:00+01:00', '2027-01-01 08:00Z', '2027-01-01t09:00:00 +0100'])(
  'the time %s is read wherever a time is taken',
  (written) => {
    const at = Date.UTC(2027, 0, 1, 8);
    expect(Date.parse(submission.parse({ to: '@john', sendAt: written }).sendAt)).toBe(at);
    expect(time.parse(written)).toBe(at);
    expect(readPeriod(written).start).toBe(at);
    expect(toTime(written, 'Asia/Tokyo')).toBe(at);
  },
);

test('a day bounds a search, and a time with no zone is refused', () => {
  expect(time.parse('2027-01-01')).toBe(Date.UTC(2027, 0, 1));
  expect(toTime('2027-01-01 09:00', 'Europe/Berlin')).toBe(Date.UTC(2027, 0, 1, 8));
  for (const wrong of ['2027-01-01T09:00', '2027-02-30 09:00Z'])
    expect(() => time.parse(wrong)).toThrow(/a time with its zone/);
});
