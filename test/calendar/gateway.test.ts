import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder } from '../support/cleanup.ts';
import { basic, KEY } from '../support/client.ts';
import { reachbook } from '../support/command.ts';
import { eventually } from '../support/eventually.ts';
import { HOME_PHONE, POOL, runGateway, world } from '../support/gateway.ts';
import { anyRedis } from '../support/redis.ts';
import { alarm, event, ics } from './files.ts';

const FILE = ics(
  event('UID:a', 'SUMMARY:A', 'DTSTART:20900101T090000', 'RRULE:FREQ=DAILY', alarm(':-PT5M')),
  event('UID:b', 'SUMMARY:B', 'DTSTART:20900102T090000', 'RRULE:FREQ=DAILY;COUNT=2'),
  event('UID:c', 'SUMMARY:C'),
).toString();

function soon(to, seconds = 3) {
  const from = (ms) => new Date(Date.now() + ms).toISOString();
  return {
    summary: 'Dentist',
    start: from(seconds * 1000),
    end: from(3.6e6),
    alarms: ['PT0S'],
    to,
  };
}

async function account(gateway, name, more) {
  await gateway.api('POST', '/v1/accounts', { name, password: 'correct horse', ...more });
  return basic(name, 'correct horse');
}

const outcome = (gateway, { id }) =>
  eventually(async () => (await gateway.api('GET', `/v1/events/${id}`)).lastReminder);

test('a file is imported once, and its occurrences come in pages in time order', async () => {
  const { gateway } = await world();
  const load = (query, type) =>
    gateway.api('POST', `/v1/events/import?to=@john/tablet&zone=Asia/Tokyo${query}`, FILE, {
      'content-type': type,
    });
  expect(await load('&dryRun=true', 'text/calendar')).toMatchObject({ created: 2 });
  expect(await load('', 'application/json')).toEqual({
    created: 2,
    updated: 0,
    unchanged: 0,
    rejected: [{ line: 18, uid: 'c', cause: 'The event has no DTSTART' }],
  });
  expect(await load('', 'text/plain')).toMatchObject({ created: 0, unchanged: 2 });

  const page = await gateway.api('GET', '/v1/events?contact=john&limit=1');
  const rest = await gateway.api('GET', `/v1/events?contact=john&limit=1&cursor=${page.next}`);
  expect([page.items[0].uid, rest.items[0].uid, rest.next]).toEqual(['a', 'b', null]);

  const seen = [];
  for (let cursor = ''; cursor !== null;) {
    const query = `from=2090-01-01&until=2090-01-05&limit=2&cursor=${cursor}`;
    const { items, next } = await gateway.api('GET', `/v1/events/occurrences?${query}`);
    seen.push(...items.map(({ summary, start }) => summary + start.slice(8, 13)));
    cursor = next;
  }
  expect(seen).toEqual(['A01T00', 'A02T00', 'B02T00', 'A03T00', 'B03T00', 'A04T00']);
});

test('bad requests name their cause', async () => {
  const { gateway } = await world();
  for (const [method, path, body, cause] of [
    ['POST', '/import?to=@john/watch', FILE, 'watch'],
    ['POST', '/import?to=@nobody', FILE, 'nobody'],
    ['POST', '/import?zone=Nowhere', FILE, 'Nowhere'],
    ['POST', '/import', 'Hello', 'not a calendar'],
    ['POST', '', { summary: 'A', start: 'tomorrow' }, 'tomorrow'],
    ['GET', '/occurrences?from=2027-01-01&until=2037-01-01', undefined, '732 days'],
  ]) {
    const response = await gateway.request(method, `/v1/events${path}`, body);
    expect([400, 404]).toContain(response.status);
    expect(response.body.detail).toContain(cause);
  }
});

test('an account sees only its own events, and an administrator all', async () => {
  const { gateway } = await world();
  const [own, other] = [await account(gateway, 'own'), await account(gateway, 'other')];
  const { id } = await gateway.api('POST', '/v1/events', soon(undefined, 600), own);
  for (const [method, body] of [['GET'], ['PATCH', { to: '@john' }], ['DELETE']])
    expect((await gateway.request(method, `/v1/events/${id}`, body, other)).status).toBe(404);
  for (const path of ['/v1/events', '/v1/events/occurrences']) {
    const count = async (who) => (await gateway.api('GET', path, undefined, who)).items.length;
    expect([await count(own), await count(other), await count()]).toEqual([1, 0, 1]);
  }
});

test('a reminder follows its device through new names, and never goes to another', async () => {
  const { gateway, smsc } = await world();
  const kept = await gateway.api('POST', '/v1/events', soon('@john/home-phone'));
  const lost = await gateway.api('POST', '/v1/events', soon('@john/tablet'));
  const devices = '/v1/contacts/john/devices';
  await gateway.api('DELETE', `${devices}/tablet`);
  await gateway.api('PATCH', `${devices}/home-phone`, { nickname: 'Old one' });
  await gateway.api('PATCH', `${devices}/work-phone`, { nickname: 'Tablet' });
  await gateway.api('PATCH', '/v1/contacts/john', { handle: 'jack' });

  expect(await outcome(gateway, lost)).toMatchObject({
    status: 'failed',
    reason: 'The chosen device of @jack is gone',
  });
  await gateway.reaches((await outcome(gateway, kept)).message, 'sent');
  expect(smsc.submits.map(({ to }) => to)).toEqual([HOME_PHONE]);
  expect((await gateway.api('GET', `/v1/events/${kept.id}`)).to).toBe('@jack/old-one');
});

test('a split takes along the reminders of what it moves, and no others', async () => {
  const { gateway } = await world();
  const post = (path, body) => gateway.api('POST', path, body);
  const remind = (to) => post('/v1/events', soon(to, 600));
  const staying = Array.from({ length: 101 }, (_, i) =>
    event(`UID:${i}`, 'SUMMARY:A', 'DTSTART:20900101T090000'),
  );
  await post('/v1/events/import?to=@john/work-phone', ics(...staying).toString());
  for (const to of ['@john/home-phone', `+${HOME_PHONE}`, '@john']) await remind(to);
  await post('/v1/contacts/john/split', { name: 'Jo', identities: [`+${HOME_PHONE}`] });

  const of = async (handle) =>
    (await gateway.api('GET', `/v1/events?contact=${handle}&limit=200`)).items.map(({ to }) => to);
  expect(await of('jo')).toEqual(['@jo/home-phone', `tel:+${HOME_PHONE}`]);
  expect(await of('john')).toHaveLength(102);
});

test('the reminders of a stranger go to the contact that takes over their number', async () => {
  const { gateway, smsc } = await world();
  await smsc.text('12025550190', POOL[0], 'Hello');
  const stranger = await eventually(() => gateway.contactOf('+12025550190'));
  const { id } = await gateway.api('POST', '/v1/events', soon(`@${stranger.id}`, 600));
  await gateway.api('POST', '/v1/contacts', { name: 'Al', identities: ['+12025550190'] });
  expect((await gateway.api('GET', `/v1/events/${id}`)).to).toBe('@al');
});

test('a sensitive contact is reminded once that is confirmed', async () => {
  const { gateway } = await world();
  const load = (query) => gateway.request('POST', `/v1/events/import?to=@john${query}`, FILE);
  await load('');
  await gateway.api('PATCH', '/v1/contacts/john', { sensitive: true });
  expect((await load('')).body.code).toBe('confirmation_required');
  expect((await load('&confirm=true')).body).toMatchObject({ updated: 2 });
  expect((await load('&confirm=true')).body).toMatchObject({ unchanged: 2 });

  const body = { ...soon('@john/home-phone', 5), confirm: true };
  const created = await gateway.api('POST', '/v1/events', body);
  await gateway.reaches((await outcome(gateway, created)).message, 'sent');
});

test('reminders need their account, and count against its quota', async () => {
  const { gateway } = await world();
  const poor = await account(gateway, 'poor', { limits: { daily: 0 } });
  const gone = await account(gateway, 'gone');
  const first = await gateway.api('POST', '/v1/events', soon('@john/home-phone'), poor);
  const second = await gateway.api('POST', '/v1/events', soon('@john/home-phone'), gone);
  await gateway.api('PATCH', '/v1/accounts/gone', { scopes: ['metrics'] });
  expect((await outcome(gateway, first)).reason).toContain('daily quota');
  expect((await outcome(gateway, second)).reason).toContain('may not send');
  await gateway.api('DELETE', '/v1/accounts/gone');
  expect((await gateway.request('GET', `/v1/events/${second.id}`)).status).toBe(404);
});

test('an alarm missed during a restart is sent once, though two gateways come up', async () => {
  const variables = { REDIS_URL: (await anyRedis()).url };
  const { gateway, smsc, settings } = await world({ variables });
  const created = await gateway.api('POST', '/v1/events', soon('@john/home-phone', 4));
  await gateway.stop();
  await eventually(() => Date.now() > Date.parse(created.nextReminder.at));
  expect(smsc.submits).toEqual([]);

  const both = await Promise.all([1, 2].map(() => runGateway(settings, variables)));
  await both[0].reaches((await outcome(both[0], created)).message, 'sent');
  await Promise.all(both.map((each) => each.stop()));

  const last = await runGateway(settings, variables);
  const later = await last.api('POST', '/v1/events', {
    ...soon('@john/home-phone'),
    summary: 'Gym',
  });
  await last.reaches((await outcome(last, later)).message, 'sent');
  expect(smsc.submits.map(({ text }) => text.split('\n')[0])).toEqual([
    'Reminder: Dentist',
    'Reminder: Gym',
  ]);
});

test('the commands add, import, list, change and remove events', async () => {
  const { gateway } = await world();
  const env = { REACHBOOK_URL: gateway.url, REACHBOOK_API_KEY: KEY };
  const run = (line) => reachbook(['events', ...line.split(' ')], { env });
  const json = async (line) => JSON.parse((await run(`${line} --json`)).stdout);

  const { id } = await json('add Gym 2090-01-01T07:00 --zone Europe/Berlin --remind 1h');
  expect(await json(`edit ${id} --to @john/tablet`)).toMatchObject({
    to: '@john/tablet',
    nextReminder: { at: '2090-01-01T05:00:00.000Z' },
  });
  expect((await run(`show ${id}`)).stdout).toContain('2090-01-01 07:00 Europe/Berlin');
  const file = join(temporaryFolder(), 'team.ics');
  writeFileSync(file, FILE);
  expect(await run(`import ${file}`)).toMatchObject({
    code: 1,
    stdout: '2 created, 0 updated, 0 unchanged, 1 rejected.\nLine 18: The event has no DTSTART\n',
  });
  expect((await json('occurrences --from 2090-01-01 --until 2090-01-02')).items).toHaveLength(2);
  await run(`remove ${id}`);
  expect((await json('list')).items.map(({ uid }) => uid)).toEqual(['a', 'b']);
});
