import { Book } from '../../src/book/book.ts';
import { Events } from '../../src/calendar/events.ts';
import { readCalendar } from '../../src/calendar/read-calendar.ts';
import { Reminders } from '../../src/calendar/reminders.ts';
import { GatewayError } from '../../src/core/errors.ts';
import { openStore, silent } from '../support/redis.ts';
import { alarm, event, ics, minute } from './files.ts';

const PHONE = { kind: 'identity', identity: 'tel:+12025550123' };
const away = () => Promise.reject(new GatewayError('unavailable', 'The store is away'));

/** Events on a real Redis, with a clock that the test sets. Every submission is recorded. */
async function setUp(start) {
  const store = await openStore();
  let time = Date.parse(`${start}Z`);
  const now = () => time;
  const sent = [];
  const intake = {
    check: async () => undefined,
    find: async (id) => sent.find((each) => each.id === id),
    submit: async ({ text }, id) => sent.push({ id, text, at: minute(time) }),
  };
  const book = new Book(store, { own: { domain: 'gw.example.com', numbers: [], inboxes: [] } });
  const accountNamed = async (name) => ({ name, scopes: ['send'] });
  const worker = (changes) =>
    new Reminders({
      store,
      book,
      intake: { ...intake, ...changes },
      accountNamed,
      log: silent,
      now,
    });
  const events = new Events(store, now);
  const at = (text, workers = [worker()]) => {
    time = Date.parse(`${text}Z`);
    return Promise.all(workers.map((each) => each.sendDue()));
  };
  return {
    sent,
    intake,
    worker,
    events,
    at,
    load: async (file, recipient = PHONE) =>
      events.import(await readCalendar(file), { account: 'app', recipient }),
    list: async (scope = {}) => (await events.list(scope, { limit: 1000 })).items,
    async runUntil(end) {
      while (minute(time) < end) await at(minute(time + 15 * 60_000));
    },
  };
}

const daily = (start, ...lines) =>
  ics(event('UID:a', 'SUMMARY:Pills', `DTSTART${start}`, 'RRULE:FREQ=DAILY', ...lines));
const NINE = daily(':20270301T090000Z', 'DURATION:PT1H', alarm(':-PT15M'));

test.each([
  ['the spring gap', 'America/New_York:20270313T023000', '03-13T07:30 03-14T07:30 03-15T06:30'],
  ['the autumn overlap', 'America/New_York:20271106T013000', '11-06T05:30 11-07T05:30 11-08T06:30'],
  ['half an hour', 'Australia/Lord_Howe:20271002T120000', '10-02T01:30 10-03T01:00 10-04T01:00'],
])('a daily alarm rings once a day across %s', async (_, start, expected) => {
  const times = expected.split(' ').map((time) => `2027-${time}`);
  const { load, runUntil, sent } = await setUp(`${times[0].slice(0, 10)}T00:00`);
  await load(daily(`;TZID=${start}`, alarm(':PT0S')));
  await runUntil(`${times[2].slice(0, 10)}T12:00`);
  expect(sent.map(({ at }) => at)).toEqual(times);
});

test('a reminder gives the summary, the local time and the place', async () => {
  const { load, at, sent } = await setUp('2027-03-01T00:00');
  await load(daily(';TZID=Asia/Tokyo:20270302T080000', 'LOCATION:Room 4', alarm(':-PT1H')));
  await at('2027-03-01T22:00');
  expect(sent[0].text).toBe('Reminder: Pills\nTue 2027-03-02, 08:00 (Asia/Tokyo)\nRoom 4');
});

test('after a long stop, only the alarm of an event that is not over is sent', async () => {
  const { load, at, sent, list } = await setUp('2027-03-01T00:00');
  await load(NINE);
  await at('2027-03-01T10:00');
  expect((await list())[0].last.status).toBe('skipped');
  await at('2027-06-10T09:30');
  expect(sent.map(({ text }) => text)).toEqual([expect.stringContaining('2027-06-10, 09:00')]);
});

test('an alarm that is past at import is not sent', async () => {
  const { load, at, sent, list } = await setUp('2027-03-01T08:50');
  await load(NINE);
  await at('2027-03-01T08:51');
  expect(sent).toEqual([]);
  expect(minute((await list())[0].next.at)).toBe('2027-03-02T08:45');
});

test('an alarm further off than one search reaches is found in time', async () => {
  const { load, at, sent } = await setUp('2027-01-02T00:00');
  const rule = 'RRULE:FREQ=YEARLY;INTERVAL=20';
  await load(ics(event('DTSTART:20270101T090000Z', rule, alarm(':PT0S'))));
  for (let year = 2028; year <= 2047; year++) await at(`${year}-01-01T09:00`);
  expect(sent.map((each) => each.at)).toEqual(['2047-01-01T09:00']);
});

test.each(['before', 'after'])('a failure %s the message is stored makes one', async (when) => {
  const { load, at, sent, worker, intake, list } = await setUp('2027-03-01T00:00');
  await load(NINE);
  const submit = when === 'before' ? away : (...args) => intake.submit(...args).then(away);
  await at('2027-03-01T08:45', [worker({ submit })]);
  const [{ sending }] = await list();
  await at('2027-03-01T08:46');
  await at('2027-03-01T08:47');
  expect(sent.map(({ id }) => id)).toEqual([sending.message]);
  expect((await list())[0].last).toMatchObject({ status: 'submitted', message: sending.message });
});

test('three workers share 250 reminders without repeating one', async () => {
  const { load, at, sent, worker } = await setUp('2027-03-01T00:00');
  const one = (_, i) => event(`SUMMARY:${i}`, 'DTSTART:20270301T090000Z', alarm(':PT0S'));
  await load(ics(...Array.from({ length: 250 }, one)));
  await at('2027-03-01T09:00', [worker(), worker(), worker()]);
  expect([sent.length, new Set(sent.map(({ text }) => text)).size]).toEqual([250, 250]);
});

test('a changed event replaces its reminders, and the same one changes nothing', async () => {
  const { load, runUntil, sent } = await setUp('2027-03-01T08:00');
  expect(await load(NINE)).toMatchObject({ created: 1 });
  expect(await load(NINE)).toMatchObject({ created: 0, updated: 0, unchanged: 1 });
  expect(await load(daily(':20270301T100000Z', alarm(':-PT15M')))).toMatchObject({ updated: 1 });
  await runUntil('2027-03-01T11:00');
  expect(sent.map(({ at }) => at)).toEqual(['2027-03-01T09:45']);
});

test('a file that cancels one occurrence leaves the rest of the series', async () => {
  const { load, list } = await setUp('2027-03-01T00:00');
  await load(NINE);
  await load(ics('METHOD:CANCEL', event('UID:a', 'RECURRENCE-ID:20270301T090000Z')));
  expect(minute((await list())[0].next.at)).toBe('2027-03-02T08:45');
});

test.each(['REPLY', 'counter'])('a %s to an invitation leaves the series alone', async (method) => {
  const { load, list } = await setUp('2027-03-01T00:00');
  await load(NINE);
  const before = await list();
  const answer = event('UID:a', 'SUMMARY:Accepted: Pills', 'DTSTART:20270301T090000Z');
  expect((await load(ics(`METHOD:${method}`, answer))).rejected).toMatchObject([
    { cause: expect.stringContaining('only answers an invitation') },
  ]);
  expect(await list()).toEqual(before);
});

test('an earlier version of a series, or of one occurrence, does not replace a later one', async () => {
  const { load, list } = await setUp('2027-03-01T00:00');
  const next = async () => minute((await list())[0].next.at);
  const series = (hour, ...lines) => daily(`:20270301T${hour}0000Z`, alarm(':PT0S'), ...lines);
  const moved = (hour, sequence) =>
    ics(
      event(
        ...['UID:a', 'RECURRENCE-ID:20270301T100000Z', `DTSTART:20270301T${hour}0000Z`],
        ...[`SEQUENCE:${sequence}`, alarm(':PT0S')],
      ),
    );
  await load(series('10', 'SEQUENCE:2'));
  expect((await load(series('09', 'SEQUENCE:0'))).rejected[0].cause).toMatch(/SEQUENCE 0/);
  expect(await next()).toBe('2027-03-01T10:00');
  expect((await load(moved('11', 1))).rejected).toHaveLength(1);
  await load(moved('12', 4));
  expect(await load(series('10', 'SEQUENCE:2'))).toMatchObject({ unchanged: 1 });
  expect((await load(moved('11', 3))).rejected).toHaveLength(1);
  expect(await next()).toBe('2027-03-01T12:00');
  await load(series('08'));
  expect(await next()).toBe('2027-03-01T08:00');
});

test('events follow a merge without doubling, and go when the person is erased', async () => {
  const { load, list, events } = await setUp('2027-03-01T00:00');
  await load(NINE, { kind: 'contact', contact: 'a', device: 'd' });
  for (const contact of ['a', 'b', 'c']) await load(NINE, { kind: 'contact', contact });
  await events.reassign('a', 'b');
  expect(await list({ contact: 'a' })).toEqual([]);
  const devices = (await list({ contact: 'b' })).map(({ recipient }) => recipient.device);
  expect(devices).toEqual(['d', undefined]);
  await events.removeFor('b');
  expect((await list()).map(({ recipient }) => recipient.contact)).toEqual(['c']);
});
