import type { Contact } from '../core/contact.ts';
import type { EventView, OccurrenceView } from '../core/event-view.ts';
import type { StoredEvent } from './event-records.ts';
import type { Alarm, CalendarEvent, Occurrence } from './event.ts';
import { describeRecipient } from './recipient.ts';
import { localTime } from './reminder-text.ts';
import { addSpan, zoneName } from './zones.ts';

const iso = (time: number) => new Date(time).toISOString();

export function viewOccurrence(
  event: CalendarEvent,
  { start, end, details }: Omit<Occurrence, 'id'>,
): OccurrenceView {
  return {
    summary: details.summary,
    location: details.location ?? null,
    start: iso(start),
    end: iso(end),
    localStart: localTime(event, start, details.allDay),
    zone: zoneName(event.shownIn ?? event.zone),
    allDay: details.allDay,
  };
}

export function viewSeries(event: CalendarEvent) {
  const { uid, start, zone, length, cancelled, rules, alarms } = event;
  return {
    uid,
    ...viewOccurrence(event, { start, end: addSpan(zone, start, length), details: event }),
    cancelled,
    repeat: rules.map(({ pattern, until }) =>
      until === undefined ? pattern : `${pattern};UNTIL=${iso(until).replace(/[-:]|\..*/g, '')}`,
    ),
    alarms: alarms.map(describeAlarm),
  };
}

export function viewEvent(stored: StoredEvent, contact?: Contact): EventView {
  const { id, account, recipient, event, last } = stored;
  const next = stored.sending?.reminder ?? stored.next;
  return {
    id,
    account,
    ...viewSeries(event),
    to: recipient ? describeRecipient(recipient, contact) : null,
    nextReminder: next ? { at: iso(next.at), start: iso(next.start), text: next.text } : null,
    lastReminder: last ? { ...last, at: iso(last.at) } : null,
  };
}

function describeAlarm(alarm: Alarm): string {
  if (alarm.from === 'instant') return iso(alarm.at);
  const { offset, delay, from } = alarm;
  const [days, seconds] = [Math.abs(offset.days), Math.abs(offset.ms) / 1000];
  const part = (count: number, unit: string) => (count >= 1 ? `${Math.floor(count)}${unit}` : '');
  const time = part(seconds / 3600, 'H') + part((seconds / 60) % 60, 'M') + part(seconds % 60, 'S');
  const span = part(days, 'D') + (time && `T${time}`) || 'T0S';
  return [
    `${offset.days + offset.ms < 0 ? '-' : ''}P${span}`,
    ...(from === 'end' ? ['from the end'] : []),
    ...(delay > 0 ? [`again after ${delay / 1000} s`] : []),
  ].join(' ');
}
