import { readCalendar } from '../../src/calendar/read-calendar.ts';
import { Schedule } from '../../src/calendar/schedule.ts';

export const block = (name, ...lines) => [`BEGIN:${name}`, ...lines.flat(), `END:${name}`];
export const event = (...lines) => block('VEVENT', ...lines);
export const alarm = (trigger, ...lines) => block('VALARM', `TRIGGER${trigger}`, ...lines);

const file = (...lines) => Buffer.from(`${block('VCALENDAR', ...lines).join('\r\n')}\r\n`);
export const ics = (...lines) => file('VERSION:2.0', ...lines);
export const vcs = (...lines) => file('VERSION:1.0', ...lines);

/** An instant to the minute, in UTC. */
export const minute = (time) => new Date(time).toISOString().slice(0, 16);

export async function only(content, zone) {
  const { events, rejected } = await readCalendar(content, zone);
  expect(rejected).toEqual([]);
  expect(events).toHaveLength(1);
  return events[0].event;
}

export async function occurrences(content, zone, from = '2027-01-01', until = '2031-01-01') {
  const schedule = new Schedule(await only(content, zone));
  return schedule.between(Date.parse(from), Date.parse(until), 1000);
}

export async function starts(...args) {
  return (await occurrences(...args)).map(({ start }) => minute(start));
}

/** When the alarms of the one event in a file ring, from the start of 2027. */
export async function ringings(content, zone) {
  const schedule = new Schedule(await only(content, zone));
  const times = [];
  let mark = { at: Date.parse('2027-01-01'), occurrence: 0 };
  for (let next; (next = schedule.nextRinging(mark, mark.at));) {
    times.push(minute(next.at));
    mark = { at: next.at, occurrence: next.occurrence.id };
  }
  return times;
}
