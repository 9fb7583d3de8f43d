/** What vCalendar 1.0 writes in its own way: rules, the zone, and alarms. */
import { all, type Component, valueOf } from './components.ts';
import { type CustomZone, DAY, type Observance, type Span, type Zone } from './event.ts';
import { calendarLimits } from './limits.ts';
import { badRule } from './rules.ts';
import { invalid, parseTime, wallIn } from './values.ts';
import { parseOffset } from './zones.ts';

const WEEKDAYS = ['SU', 'MO', 'TU', 'WE', 'TH', 'FR', 'SA'];

/** The parts of an RRULE for each kind of rule, from its modifiers and the event's start. */
const KINDS: Partial<Record<string, (words: string[], start: Date) => string[]>> = {
  M: (words) => ['FREQ=MINUTELY', ...list('BYMINUTE', words, /^$/)],
  D: (words) => ['FREQ=DAILY', ...timesOfDay(words)],
  W: (words) => ['FREQ=WEEKLY', 'WKST=SU', ...list('BYDAY', words, /^[A-Z]{2}$/)],
  MP: (words, start) => ['FREQ=MONTHLY', `BYDAY=${positions(words, start).join()}`],
  MD: (words) => ['FREQ=MONTHLY', ...list('BYMONTHDAY', words.map(signed), /^-?\d\d?$/)],
  YM: (words) => ['FREQ=YEARLY', ...list('BYMONTH', words, /^\d\d?$/)],
  YD: (words, start) => {
    const days = words.length > 0 ? words.map(signed) : [String(dayOfYear(start))];
    return ['FREQ=YEARLY', ...list('BYYEARDAY', days, /^-?\d{1,3}$/)];
  },
};

/** The iCalendar RRULE that says the same as a rule such as `MP1 1+ FR #10`. */
export function translateRule(text: string, start: number): string {
  if (text.length > calendarLimits.text) throw badRule(text, 'it is too long');
  const [head = '', ...words] = text.toUpperCase().replaceAll('$', '').trim().split(/\s+/);
  const [, kind = '', interval = ''] = /^([A-Z]+)(\d+)$/.exec(head) ?? [];
  const translate = KINDS[kind];
  if (!translate) throw badRule(text, 'it does not start with D, W, MP, MD, YM or YD and a number');
  const until = words.find((word) => /^\d{8}/.test(word));
  const written = words.find((word) => /^#\d+$/.test(word));
  const modifiers = words.filter((word) => word !== until && word !== written);
  // With neither a count nor an end it occurs twice, and #0 is for ever.
  const count = written ? Number(written.slice(1)) : until ? 0 : 2;
  return [
    ...translate(modifiers, new Date(start)),
    `INTERVAL=${interval}`,
    ...(count > 0 ? [`COUNT=${count}`] : []),
    ...(until ? [`UNTIL=${until}`] : []),
  ].join(';');
}

function list(name: string, values: string[], form: RegExp): string[] {
  const strange = values.find((value) => !form.test(value));
  if (strange !== undefined) throw badRule(strange, 'it is out of place, or starts a nested rule');
  return values.length > 0 ? [`${name}=${values.join()}`] : [];
}

/** `2-` counts from the end, and LD is the last day. */
function signed(word: string): string {
  if (word === 'LD') return '-1';
  return word.endsWith('-') ? `-${word.slice(0, -1)}` : word.replace(/\+$/, '');
}

function timesOfDay(words: string[]): string[] {
  list('', words, /^\d{4}$/);
  const hours = [...new Set(words.map((word) => word.slice(0, 2)))];
  const minutes = [...new Set(words.map((word) => word.slice(2)))];
  if (hours.length * minutes.length !== new Set(words).size)
    throw badRule(words.join(' '), 'its times must have the same minutes in each hour');
  return [...list('BYHOUR', hours, /\d/), ...list('BYMINUTE', minutes, /\d/)];
}

/** `1+ 2- MO TU` is each of those weeks with each of those days. The start fills in the rest. */
function positions(words: string[], start: Date): string[] {
  list('', words, /^([1-5][+-]?|[A-Z]{2})$/);
  const groups = words.join(' ').split(/(?<=[A-Z]) (?=\d)/);
  return groups.flatMap((group) => {
    const weeks = group.match(/\d[+-]?/g)?.map(signed) ?? [Math.ceil(start.getUTCDate() / 7)];
    const days = group.match(/[A-Z]{2}/g) ?? [WEEKDAYS[start.getUTCDay()] ?? ''];
    return weeks.flatMap((week) => days.map((day) => `${week}${day}`));
  });
}

function dayOfYear(date: Date): number {
  return Math.round((date.getTime() - new Date(date).setUTCMonth(0, 1)) / DAY) + 1;
}

/** TZ is the standard offset, and each DAYLIGHT line is one summer. */
export function readOldZone(calendar: Component): CustomZone | undefined {
  const standard = valueOf(calendar, 'TZ');
  if (standard === undefined) return undefined;
  const offset = parseOffset(standard);
  const observances = all(calendar, 'DAYLIGHT').flatMap(({ value }) => {
    const [isObserved, summer = '', begins = '', ends = ''] = value.split(';');
    if (isObserved?.trim().toUpperCase() !== 'TRUE') return [];
    const daylight = parseOffset(summer);
    return [change(begins, offset, daylight), change(ends, daylight, offset)];
  });
  if (observances.length > calendarLimits.observances) throw invalid('DAYLIGHT is given too often');
  return { name: observances.length > 0 ? 'local time' : `UTC${standard}`, offset, observances };
}

function change(text: string, from: number, to: number): Observance {
  const { wall, zone } = parseTime(text);
  return { start: zone ? wall + from : wall, from, to };
}

interface OldAlarm {
  offset: Span;
  snooze?: string;
  repeats?: string;
}

/** An alarm gives its time for the first occurrence, and keeps that distance from the others. */
export function readOldAlarms(event: Component, zone: Zone, start: number): OldAlarm[] {
  const properties = ['DALARM', 'AALARM', 'MALARM'].flatMap((name) => all(event, name));
  return properties.slice(0, calendarLimits.alarms + 1).flatMap(({ value }) => {
    const [time, snooze, repeats] = value.split(';', 3).map((part) => part.trim() || undefined);
    if (time === undefined) return [];
    const distance = wallIn(zone, parseTime(time)) - start;
    const days = Math.trunc(distance / DAY) || 0;
    return { offset: { days, ms: distance - days * DAY }, snooze, repeats };
  });
}
