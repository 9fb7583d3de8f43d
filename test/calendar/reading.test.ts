import fc from 'fast-check';
import iconv from 'iconv-lite';
import { calendarInspector } from '../../src/calendar/inspector.ts';
import { readCalendar } from '../../src/calendar/read-calendar.ts';
import { WINDOWS_ZONES } from '../../src/calendar/windows-zones.ts';
import { findZone, toInstant, toWall } from '../../src/calendar/zones.ts';
import {
  alarm,
  block,
  event,
  ics,
  minute,
  occurrences,
  only,
  ringings,
  starts,
  vcs,
} from './files.ts';

const NY = 'TZID=America/New_York';
const seeded = { seed: 7, numRuns: 200 };

describe('iCalendar', () => {
  test('exceptions, extra dates and overrides change a series', async () => {
    const found = await occurrences(
      ics(
        event('UID:a', 'RECURRENCE-ID:20270315T130000Z', `DTSTART;${NY}:20270316T110000`),
        event(
          'UID:a',
          'SUMMARY:Stand-up',
          `DTSTART;${NY}:20270301T090000`,
          'DURATION:PT30M',
          'RRULE:FREQ=WEEKLY;COUNT=6',
          `EXDATE;${NY}:20270308T090000`,
          'EXDATE;VALUE=DATE:20270329',
          'RDATE;VALUE=PERIOD:20270501T100000Z/PT2H',
        ),
        event('UID:a', `RECURRENCE-ID;${NY}:20270322T090000`, 'STATUS:CANCELLED'),
      ),
    );
    expect(found.map(({ start, end }) => [minute(start), (end - start) / 60_000])).toEqual([
      ['2027-03-01T14:00', 30],
      ['2027-03-16T15:00', 30],
      ['2027-04-05T13:00', 30],
      ['2027-05-01T10:00', 120],
    ]);
  });

  test('a start that does not fit its rule is the first of the count', async () => {
    const file = ics(event('DTSTART:20270302T090000Z', 'RRULE:FREQ=WEEKLY;BYDAY=MO;COUNT=2'));
    expect(await starts(file)).toEqual(['2027-03-02T09:00', '2027-03-08T09:00']);
  });

  test('a cancelled event does not occur or ring', async () => {
    const file = ics(event('DTSTART:20270302T090000Z', 'STATUS:CANCELLED', alarm(':PT0S')));
    expect([await starts(file), await ringings(file)]).toEqual([[], []]);
  });

  test('a whole day is as long as the clocks make it', async () => {
    const [day] = await occurrences(ics(event('DTSTART;VALUE=DATE:20270328')), 'Europe/Berlin');
    expect([day.start, day.end].map(minute)).toEqual(['2027-03-27T23:00', '2027-03-28T22:00']);
  });

  test("a floating time is in the given zone, else the file's, else UTC", async () => {
    const floating = event('DTSTART:20270701T090000');
    const named = ics('X-WR-TIMEZONE:Asia/Tokyo', floating);
    expect(await starts(named, 'Europe/London')).toEqual(['2027-07-01T08:00']);
    expect(await starts(named)).toEqual(['2027-07-01T00:00']);
    expect(await starts(ics(floating))).toEqual(['2027-07-01T09:00']);
  });

  const observance = (name, month, from, to) =>
    block(
      name,
      'DTSTART:16010101T020000',
      `RRULE:FREQ=YEARLY;BYDAY=-1SU;BYMONTH=${month}`,
      `TZOFFSETFROM:${from}`,
      `TZOFFSETTO:${to}`,
    );
  const custom = block(
    'VTIMEZONE',
    'TZID:(UTC+01:00) Bern\\, Rom',
    observance('STANDARD', 10, '+0200', '+0100'),
    observance('DAYLIGHT', 3, '+0100', '+0200'),
  );

  test.each([
    'Europe/Berlin',
    'W. Europe Standard Time',
    '/example.org/2005_1/Europe/Berlin',
    '"(UTC+01:00) Bern, Rom"',
  ])('the zone %s keeps the hour when summer time starts', async (zone) => {
    const series = event(`DTSTART;TZID=${zone}:20270327T090000`, 'RRULE:FREQ=DAILY;COUNT=2');
    expect(await starts(ics(series, custom))).toEqual(['2027-03-27T08:00', '2027-03-28T07:00']);
  });

  test('every Windows zone leads to one that the runtime knows', () => {
    expect([...WINDOWS_ZONES.values()].filter((zone) => findZone(zone) !== zone)).toEqual([]);
  });

  test('alarms count from the start or the end, or stand at a time, and repeat', async () => {
    const file = ics(
      event(
        `DTSTART;${NY}:20270314T090000`,
        `DTEND;${NY}:20270314T100000`,
        alarm(':-P1D'),
        alarm(':-PT24H'),
        alarm(':-PT10M', 'REPEAT:2', 'DURATION:PT5M'),
        alarm(':-PT10M', 'ACTION:AUDIO'),
        alarm(';RELATED=END:PT1H'),
        alarm(';VALUE=DATE-TIME:20270301T120000Z'),
        alarm(':-PT1M', 'ACTION:NONE'),
      ),
    );
    expect(await ringings(file)).toEqual([
      '2027-03-01T12:00',
      '2027-03-13T13:00',
      '2027-03-13T14:00',
      '2027-03-14T12:50',
      '2027-03-14T12:55',
      '2027-03-14T13:00',
      '2027-03-14T15:00',
    ]);
  });

  const START = 'DTSTART:20270101T090000Z';
  test.each([
    [['DTSTART;TZID=Mars/Olympus:20270101T090000'], '"Mars/Olympus" is unknown'],
    [['DTSTART;TZID=BST:20270101T090000'], '"BST" is unknown'],
    [['DTSTART:20270230T090000Z'], 'is not a date'],
    [['SUMMARY:When?'], 'no DTSTART'],
    [[START, 'DTEND:20260101T090000Z'], 'ends before'],
    [[START, 'no colon'], 'Line 6 is not a property'],
    [[START, 'RRULE:FREQ=SECONDLY'], 'more than 96 times a day'],
    [[START, 'RRULE:FREQ=DAILY;BYMONTH=13'], 'BYMONTH'],
    [[START, 'RRULE:FREQ=DAILY;INTERVAL=0'], 'INTERVAL=0'],
    [[START, 'RRULE:FREQ=DAILY;COUNT=99999999'], 'more than 10000'],
    [[START, 'EXRULE:FREQ=DAILY'], 'EXRULE'],
    [[START, 'RECURRENCE-ID;RANGE=THISANDFUTURE:20270101T090000Z'], 'THISANDFUTURE'],
    [[START, ...alarm(':-PT1H', 'REPEAT:999999999', 'DURATION:PT1S')], 'more than 50 alarms'],
    [[START, ...alarm(':soon')], 'is not a duration'],
    [[START, ...Array(50).fill('BEGIN:X')], 'deep'],
  ])('%j is rejected by its line, and the next event is read', async (lines, cause) => {
    const read = await readCalendar(ics(event('UID:bad', lines), event('UID:good', START)));
    expect(read.rejected).toEqual([{ line: 3, uid: 'bad', cause: expect.stringContaining(cause) }]);
    expect(read.events.map((each) => each.event.uid)).toEqual(['good']);
  });

  test('an event without its end does not swallow the next', async () => {
    const read = await readCalendar(ics('BEGIN:VEVENT', 'UID:cut', event('UID:good', START)));
    expect(read.rejected).toEqual([{ line: 3, uid: 'cut', cause: 'END:VEVENT is missing' }]);
    expect(read.events).toHaveLength(1);
  });

  test('what is not an event, or has lost its beginning, is reported', async () => {
    const read = await readCalendar(ics(block('VTODO'), START, 'END:VEVENT'));
    expect(read.rejected).toMatchObject([
      { line: 3, cause: '"VTODO" is not an event' },
      { line: 6, cause: 'END:VEVENT has no BEGIN' },
    ]);
  });

  test.each(['YEARLY', 'DAILY', 'HOURLY'])('a %s 30 February never comes', async (frequency) => {
    const rule = `RRULE:FREQ=${frequency};BYMONTH=2;BYMONTHDAY=30`;
    const file = ics(event('DTSTART:20260101T090000Z', rule, alarm(':PT0S')));
    expect([await starts(file), await ringings(file)]).toEqual([[], []]);
  });

  test('a series may start in the year 1', async () => {
    const file = ics(event('DTSTART:00010101T090000Z', 'RRULE:FREQ=DAILY'));
    expect(await starts(file, 'UTC', '2027-05-01', '2027-05-02')).toEqual(['2027-05-01T09:00']);
  });
});

describe('vCalendar 1.0', () => {
  // 5 January 2027 is a Tuesday.
  test.each([
    ['D2', '01-05 01-07'],
    ['D1 20270107T090000', '01-05 01-06 01-07'],
    ['W2 TU TH #4', '01-05 01-07 01-19 01-21'],
    ['MP1 1+ TU 1- FR #4', '01-05 01-29 02-02 02-26'],
    ['MP1 #3', '01-05 02-02 03-02'],
    ['MD1 5 2- LD #5', '01-05 01-30 01-31 02-05 02-27'],
    ['YM1 1 6 #2', '01-05 06-05'],
    ['YD1 5 100 #2', '01-05 04-10'],
    ['MD4 #0', '01-05 05-05 09-05'],
  ])('the rule %s', async (rule, days) => {
    const file = vcs(event('DTSTART:20270105T090000', `RRULE:${rule}`));
    const expected = days.split(' ').map((day) => `2027-${day}T09:00`);
    expect(await starts(file, 'UTC', '2027-01-01', '2028-01-01')).toEqual(expected);
  });

  test('a nested rule is rejected', async () => {
    const read = await readCalendar(vcs(event('DTSTART:20270105T090000', 'RRULE:MP1 #3 D1 #5')));
    expect(read.rejected[0].cause).toContain('nested rule');
  });

  test('TZ and DAYLIGHT move a series and its alarms', async () => {
    const file = vcs(
      'TZ:-05',
      'DAYLIGHT:TRUE;-04;20270314T020000;20271107T020000;EST;EDT',
      event(
        'DTSTART:20270312T140000Z',
        'RRULE:D1 #4',
        'EXDATE:20270313T090000;20270315T130000Z',
        'DALARM:20270312T084500;PT5M;1;Soon',
        'AALARM;TYPE=WAVE:20270312T134500Z;;;',
        'MALARM:20270312T080000;;;a@example.com;Note',
      ),
    );
    expect(await starts(file)).toEqual(['2027-03-12T14:00', '2027-03-14T13:00']);
    expect((await ringings(file)).map((time) => time.slice(8))).toEqual(
      '12T13:00 12T13:45 12T13:50 14T12:00 14T12:45 14T12:50'.split(' '),
    );
  });

  test('text is read by its encoding and character set, and folds at a space', async () => {
    const file = vcs(
      event(
        'DTSTART:20270105T000000',
        'DTEND:20270105T235900',
        'SUMMARY;CHARSET=KOI8-R;ENCODING=QUOTED-PRINTABLE:=F5=D2= ',
        '=CF=CB',
        'LOCATION:C:\\new',
        ' room',
      ),
    );
    expect(await only(file)).toMatchObject({
      summary: 'Урок',
      location: 'C:\\new room',
      allDay: true,
    });
  });
});

describe('files', () => {
  const clean = ics(
    event('UID:a', 'SUMMARY:Café\\, Zürich', `DTSTART;${NY}:20270301T090000`, 'RRULE:FREQ=DAILY'),
  ).toString();

  test.each([
    ['UTF-16', iconv.encode(clean, 'utf16')],
    ['UTF-8 with a mark', Buffer.from(`\ufeff${clean}`)],
    ['Windows-1252', iconv.encode(clean, 'windows-1252')],
    ['LF', Buffer.from(clean.replaceAll('\r\n', '\n'))],
    ['CR', Buffer.from(clean.replaceAll('\r\n', '\r'))],
    ['lower case', Buffer.from(clean.replace(/[A-Z]{3,}/g, (word) => word.toLowerCase()))],
  ])('one in %s reads the same', async (_, file) => {
    expect(calendarInspector.recognises(file)).toBe(true);
    expect((await calendarInspector.inspect(file)).events).toMatchObject([
      { summary: 'Café, Zürich', start: '2027-03-01T14:00:00.000Z', repeat: ['FREQ=DAILY'] },
    ]);
  });

  test('a line may be folded at any byte', async () => {
    const bytes = Buffer.from(clean);
    const expected = await only(bytes);
    for (let at = bytes.indexOf('SUMMARY') + 1; at < bytes.indexOf('\r\nDTSTART'); at++) {
      const parts = [bytes.subarray(0, at), Buffer.from('\r\n '), bytes.subarray(at)];
      expect(await only(Buffer.concat(parts))).toEqual(expected);
    }
  });

  test('a damaged event is either read or rejected', async () => {
    const [from, to] = [clean.indexOf('UID'), clean.indexOf('END:VEVENT') - 6];
    const damage = [fc.integer({ min: from, max: to }), fc.nat(4), fc.string({ maxLength: 4 })];
    const property = fc.asyncProperty(...damage, async (at, cut, text) => {
      const read = await readCalendar(
        Buffer.from(clean.slice(0, at) + text + clean.slice(at + cut)),
      );
      expect(read.events.length + read.rejected.length).toBe(1);
    });
    await fc.assert(property, seeded);
  });

  test('a wall time leads back to the first instant that shows it', () => {
    const zones = fc.constantFrom('America/New_York', 'Australia/Lord_Howe', 'Asia/Kathmandu');
    const property = fc.property(zones, fc.integer({ min: 0, max: 2e6 }), (zone, halfHours) => {
      const instant = halfHours * 1_800_000;
      const back = toInstant(zone, toWall(zone, instant));
      expect(toWall(zone, back)).toBe(toWall(zone, instant));
      expect(back).toBeLessThanOrEqual(instant);
    });
    fc.assert(property, seeded);
  });
});

test("Outlook's day from midnight to midnight lasts all day if it says so", async () => {
  const day = (...lines) =>
    only(ics(event(`DTSTART;${NY}:20270705T000000`, `DTEND;${NY}:20270706T000000`, ...lines)));
  expect((await day('X-MICROSOFT-CDO-ALLDAYEVENT:TRUE')).allDay).toBe(true);
  expect((await day('X-MICROSOFT-CDO-ALLDAYEVENT:FALSE')).allDay).toBe(false);
});
