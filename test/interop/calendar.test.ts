import { join } from 'node:path';
import { only, starts } from '../calendar/files.ts';
import { run } from '../support/command.ts';

test.each([
  ['the VTIMEZONE that it wrote', (text) => text],
  ['an IANA name', (text, zone) => text.replace(/;TZID=\w+/g, `;TZID=${zone}`)],
])('calendars from vobject occur when dateutil says they do, by %s', async (_, rewrite) => {
  const { stdout, stderr } = await run('/usr/bin/python3', [join(__dirname, 'calendar_source.py')]);
  expect(stderr).toBe('');
  const cases = JSON.parse(stdout);
  expect(cases).toHaveLength(60);
  for (const { text, ...expected } of cases) {
    const file = Buffer.from(rewrite(text, expected.zone));
    expect(expected.starts.length).toBeGreaterThan(1);
    expect({
      ...expected,
      summary: (await only(file)).summary,
      starts: await starts(file, undefined, '2027-01-01', '2033-01-01'),
    }).toEqual(expected);
  }
});
