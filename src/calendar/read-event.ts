/** One VEVENT, of either format. */
import { all, type Component, first, type Property, valueOf } from './components.ts';
import {
  type Alarm,
  type CalendarEvent,
  DAY,
  type Details,
  MINUTE,
  type Override,
  roughly,
  type Rule,
  type Span,
  type Zone,
} from './event.ts';
import type { FileZones } from './file-zones.ts';
import { calendarLimits } from './limits.ts';
import { parseRule } from './read-rule.ts';
import { Expansion } from './rules.ts';
import {
  checkAlarms,
  instantOf,
  invalid,
  parseSpan,
  parseText,
  parseTime,
  parseUntil,
  type Time,
  wallIn,
} from './values.ts';
import { readOldAlarms, translateRule } from './vcalendar.ts';
import { toInstant } from './zones.ts';

export interface Context {
  zones: FileZones;
  /** vCalendar 1.0. */
  isOld: boolean;
  /** The whole file cancels what it lists. */
  cancels: boolean;
}

interface Start {
  zone: Zone;
  wall: number;
  start: number;
  isDate: boolean;
}

export async function readSeries(
  uid: string,
  component: Component,
  context: Context,
): Promise<CalendarEvent> {
  if (first(component, 'EXRULE')) throw invalid('EXRULE is not supported; use EXDATE');
  const begin = readStart(component, context);
  const { zone, wall, start } = begin;
  const details = readDetails(component, begin, context);
  const excepted = listed(component, 'EXDATE').map((each) => readTime(each, context));
  const isWholeDay = (time: Time) => time.isDate || details.allDay;
  const local = zone === 'UTC' && !details.allDay ? context.zones.find() : undefined;
  return {
    uid,
    ...details,
    zone,
    shownIn: typeof local === 'string' ? local : undefined,
    start,
    wall,
    rules: await readRules(component, begin, context),
    dates: listed(component, 'RDATE').map((each) => readExtraDate(each, begin, context)),
    exceptions: excepted.filter((time) => !isWholeDay(time)).map((time) => instantOf(time, zone)),
    exceptDays: excepted
      .filter(isWholeDay)
      .map((time) => midnight(context.isOld ? wallIn(zone, time) : time.wall)),
    overrides: [],
  };
}

export function readOverride(
  component: Component,
  id: Property,
  series: CalendarEvent,
  context: Context,
): Override {
  if (id.parameters.has('RANGE'))
    throw invalid('RECURRENCE-ID with RANGE=THISANDFUTURE is not supported; split the series');
  const time = readTime(id, context);
  // Exchange names a day of an all-day series by its midnight, in a zone of its own choice.
  const replaces = series.allDay
    ? toInstant(series.zone, midnight(time.wall))
    : instantAt(time, series);
  const begin = readStart(component, context, series.zone);
  const details = readDetails(component, begin, context);
  const hasLength = first(component, 'DTEND') ?? first(component, 'DURATION');
  return {
    ...details,
    summary: details.summary || series.summary,
    length: hasLength || details.allDay !== series.allDay ? details.length : series.length,
    replaces,
    start: begin.start,
  };
}

function midnight(wall: number): number {
  return Math.floor(wall / DAY) * DAY;
}

/** A bare date means the series' usual time on that day. */
function instantAt(time: Time, { zone, wall }: Pick<Start, 'zone' | 'wall'>): number {
  return time.isDate ? toInstant(zone, time.wall + wall - midnight(wall)) : instantOf(time, zone);
}

function readTime({ value, parameters }: Property, { zones }: Context): Time {
  const time = parseTime(value);
  const name = parameters.get('TZID');
  return name && !time.zone && !time.isDate ? { ...time, zone: zones.get(name) } : time;
}

function readStart(component: Component, context: Context, floating?: Zone): Start {
  const fault = [component, ...component.children].find((each) => each.fault)?.fault;
  if (fault) throw invalid(fault);
  const property = first(component, 'DTSTART') ?? first(component, 'RECURRENCE-ID');
  if (!property) throw invalid('The event has no DTSTART');
  const time = readTime(property, context);
  // vCalendar 1.0 writes UTC for what repeats by the local clock.
  const zone = (context.isOld ? undefined : time.zone) ?? floating ?? context.zones.get();
  return { zone, wall: wallIn(zone, time), start: instantOf(time, zone), isDate: time.isDate };
}

function readDetails(component: Component, begin: Start, context: Context): Details {
  const text = (name: string) => parseText(valueOf(component, name) ?? '', context.isOld);
  const extent = readExtent(component, begin, context);
  if (roughly(extent.length) < 0) throw invalid('The event ends before it starts');
  return {
    summary: text('SUMMARY') || (context.isOld ? text('DESCRIPTION') : ''),
    location: text('LOCATION') || undefined,
    ...extent,
    alarms: checkAlarms(readAlarms(component, begin, context)),
    cancelled: context.cancels || text('STATUS').toUpperCase() === 'CANCELLED',
    sequence: /^\d{1,9}$/.test(text('SEQUENCE')) ? Number(text('SEQUENCE')) : undefined,
  };
}

function readExtent(
  component: Component,
  { zone, wall, start, isDate }: Start,
  context: Context,
): { allDay: boolean; length: Span } {
  const [property, duration] = [first(component, 'DTEND'), valueOf(component, 'DURATION')];
  if (!property) {
    const length = duration ? parseSpan(duration) : { days: isDate ? 1 : 0, ms: 0 };
    return { allDay: isDate, length };
  }
  const end = readTime(property, context);
  const days = (wallIn(zone, end) - wall) / DAY;
  // Phones write a whole day as from 00:00 to 23:59 or to the next midnight.
  const fillsDays =
    wall === midnight(wall) && days > 0 && (Math.ceil(days) - days) * DAY < 2 * MINUTE;
  const isMarked = valueOf(component, 'X-MICROSOFT-CDO-ALLDAYEVENT')?.toUpperCase() === 'TRUE';
  return isDate || ((context.isOld || isMarked) && fillsDays)
    ? { allDay: true, length: { days: Math.ceil(days) || 1, ms: 0 } }
    : { allDay: false, length: { days: 0, ms: instantOf(end, zone) - start } };
}

/** RFC 5545 section 3.8.6. */
function readAlarms(component: Component, { zone, wall }: Start, context: Context): Alarm[] {
  const old = readOldAlarms(component, zone, wall).flatMap(({ offset, snooze, repeats }) =>
    delays(repeats, snooze).map((delay): Alarm => ({ from: 'start', offset, delay })),
  );
  // Apple writes an alarm with the action NONE to say that there is none.
  const alarms = component.children.filter(
    (child) => child.name === 'VALARM' && valueOf(child, 'ACTION')?.toUpperCase() !== 'NONE',
  );
  const current = alarms.slice(0, calendarLimits.alarms + 1).flatMap((alarm): Alarm[] => {
    const trigger = first(alarm, 'TRIGGER');
    if (!trigger) throw invalid(`The alarm on line ${alarm.line} has no TRIGGER`);
    const repeats = delays(valueOf(alarm, 'REPEAT'), valueOf(alarm, 'DURATION'));
    if (/^\s*\d/.test(trigger.value)) {
      const at = instantOf(readTime(trigger, context), zone);
      return repeats.map((delay) => ({ from: 'instant', at: at + delay }));
    }
    const from = trigger.parameters.get('RELATED')?.toUpperCase() === 'END' ? 'end' : 'start';
    return repeats.map((delay) => ({ from, offset: parseSpan(trigger.value), delay }));
  });
  return [...old, ...current];
}

function delays(repeats = '0', interval?: string): number[] {
  if (interval === undefined || Number(repeats) === 0) return [0];
  if (!/^\d+$/.test(repeats)) throw invalid("An alarm's repeat count is not a number");
  const step = roughly(parseSpan(interval));
  const length = Math.min(Number(repeats), calendarLimits.alarms) + 1;
  return step > 0 ? Array.from({ length }, (_, i) => i * step) : [0];
}

async function readRules(component: Component, begin: Start, context: Context): Promise<Rule[]> {
  const written = all(component, 'RRULE');
  if (written.length > calendarLimits.rulesPerEvent)
    throw invalid(`The event has more than ${calendarLimits.rulesPerEvent} rules`);
  const rules: Rule[] = [];
  for (const { value } of written) {
    const isOld = context.isOld && !value.includes('=');
    const { pattern, count, until } = parseRule(isOld ? translateRule(value, begin.wall) : value);
    const rule = { pattern, until: until ? parseUntil(until, begin.zone) : undefined };
    const expansion = new Expansion(rule, begin.wall);
    // Fails now if it cannot be followed.
    expansion.between(begin.wall, begin.wall).next();
    rules.push(count ? { pattern, until: await expansion.lastOf(count) } : rule);
  }
  return rules;
}

/** One property for each value in its lists. */
function listed(component: Component, name: string): Property[] {
  const most = calendarLimits.datesPerEvent;
  const values: Property[] = [];
  for (const property of all(component, name)) {
    const texts = property.value.split(/[,;]/, most + 1).filter((value) => value.trim() !== '');
    values.push(...texts.map((value) => ({ ...property, value })));
    if (values.length > most) throw invalid(`The event has more than ${most} of ${name}`);
  }
  return values;
}

function readExtraDate(
  property: Property,
  begin: Start,
  context: Context,
): CalendarEvent['dates'][number] {
  const [value = '', end] = property.value.split('/');
  const start = instantAt(readTime({ ...property, value }, context), begin);
  if (end === undefined) return { start };
  const until = () => instantOf(readTime({ ...property, value: end }, context), begin.zone);
  const length = /P/i.test(end) ? parseSpan(end) : { days: 0, ms: until() - start };
  if (roughly(length) < 0) throw invalid('A period in RDATE ends before it starts');
  return { start, length };
}
