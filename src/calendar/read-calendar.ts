import { createHash } from 'node:crypto';
import { GatewayError } from '../core/errors.ts';
import { tooLarge } from '../core/read-bounded.ts';
import { quote, shorten } from '../core/text.ts';
import { breathe } from './breathing.ts';
import { type Component, first, readComponents, valueOf } from './components.ts';
import type { CalendarEvent, Override } from './event.ts';
import { FileZones } from './file-zones.ts';
import { calendarLimits } from './limits.ts';
import { type Context, readOverride, readSeries } from './read-event.ts';
import { invalid } from './values.ts';
import { requireZone } from './zones.ts';

/** RFC 5546 section 3.2. These have an event's UID and little else of it. */
const ANSWERS = ['REPLY', 'COUNTER', 'DECLINECOUNTER', 'REFRESH'];

export interface Rejection {
  line: number;
  uid?: string;
  cause: string;
}

export interface Calendar {
  events: { line: number; event: CalendarEvent }[];
  rejected: Rejection[];
}

interface Source {
  component: Component;
  context: Context;
}

/** Reads iCalendar or vCalendar 1.0. Floating times are taken to be in `zone`. */
export async function readCalendar(file: Buffer, zone?: string): Promise<Calendar> {
  if (file.length > calendarLimits.file) throw tooLarge(calendarLimits.file);
  const floating = zone === undefined ? undefined : requireZone(zone);
  const result: Calendar = { events: [], rejected: [] };
  const byUid = new Map<string, Source[]>();
  for (const calendar of await readComponents(file)) {
    const method = valueOf(calendar, 'METHOD')?.toUpperCase() ?? '';
    const context = {
      zones: new FileZones(calendar, floating),
      isOld: valueOf(calendar, 'VERSION') === '1.0',
      cancels: method === 'CANCEL',
    };
    for (const component of calendar.children) {
      await breathe();
      const cause = whyNoEvent(component.name, method);
      if (cause) result.rejected.push({ line: component.line, cause });
      if (cause || component.name !== 'VEVENT') continue;
      const uid = uidOf(component);
      const sources = byUid.get(uid) ?? [];
      sources.push({ component, context });
      byUid.set(uid, sources);
    }
  }
  for (const [uid, sources] of byUid) await addEvent(result, uid, sources);
  result.rejected.sort((a, b) => a.line - b.line);
  return result;
}

function whyNoEvent(name: string, method: string): string | undefined {
  if (!/^(VEVENT$|VTIMEZONE$|X-)/.test(name)) return `${quote(name)} is not an event`;
  if (name !== 'VEVENT' || !ANSWERS.includes(method)) return undefined;
  return `With METHOD:${method} it only answers an invitation, and is not the event itself`;
}

/** Phones often write no UID. Such an event is known by what it is and when. */
function uidOf(component: Component): string {
  const uid = valueOf(component, 'UID');
  if (uid && uid.length <= calendarLimits.text) return uid;
  const marks = ['UID', 'SUMMARY', 'DTSTART', 'DTEND', 'LOCATION', 'DESCRIPTION', 'RRULE'];
  const values = marks.map((name) => valueOf(component, name));
  return createHash('sha256').update(JSON.stringify(values)).digest('hex').slice(0, 32);
}

/** A series stands or falls with its overrides: without one, it would remind at the wrong time. */
async function addEvent(result: Calendar, uid: string, sources: Source[]): Promise<void> {
  const sequence = ({ component }: Source) => Number(valueOf(component, 'SEQUENCE')) || 0;
  const ordered = sources.toSorted((a, b) => sequence(a) - sequence(b));
  const series = ordered.findLast(({ component }) => !first(component, 'RECURRENCE-ID'));
  const main = series ?? ordered[0];
  if (!main) return;
  let { line } = main.component;
  try {
    if (sources.length > calendarLimits.datesPerEvent)
      throw invalid(`The event has more than ${calendarLimits.datesPerEvent} overrides`);
    const event = await readSeries(uid, main.component, main.context);
    const overrides = new Map<number, Override>();
    for (const { component, context } of ordered) {
      await breathe();
      const id = first(component, 'RECURRENCE-ID');
      if (!id) continue;
      line = component.line;
      const override = readOverride(component, id, event, context);
      overrides.set(override.replaces, override);
    }
    event.overrides = [...overrides.values()].sort((a, b) => a.replaces - b.replaces);
    result.events.push({ line: main.component.line, event: series ? event : asPartial(event) });
  } catch (error) {
    if (!(error instanceof GatewayError)) throw error;
    result.rejected.push({ line, uid: shorten(uid, 200), cause: error.message });
  }
}

function asPartial(event: CalendarEvent): CalendarEvent {
  const cancelled = event.overrides.every((override) => override.cancelled);
  return { ...event, rules: [], dates: [], exceptions: [event.start], cancelled, partial: true };
}
