/** Events as the API takes them. */
import { z } from 'zod';
import { oneLine } from '../core/text.ts';
import { tidyTime } from '../core/time.ts';
import type { Alarm, CalendarEvent } from './event.ts';
import { calendarLimits } from './limits.ts';
import { checkAlarms, parseSpan, parseTime } from './values.ts';
import { parseOffset, requireZone, toInstant } from './zones.ts';

const text = z.string().max(calendarLimits.text);
const to = text.describe('Who is reminded: any address that a message can go to');
const confirm = z.boolean().describe('With `to`: lets reminders go to a sensitive contact');
const alarms = z
  .array(text)
  .max(calendarLimits.alarms)
  .describe('Durations from the start: `-PT15M` is a quarter of an hour before it');

export const timeText = z
  .string()
  .max(40)
  .describe('`2027-03-14`, `2027-03-14T09:00`, or a time with its offset');
export const zoneText = text.describe('For times without an offset, such as Europe/Berlin');

export const newEvent = z.strictObject({
  summary: text.min(1),
  start: timeText,
  end: timeText.optional(),
  zone: zoneText.optional(),
  location: text.optional(),
  repeat: text.optional().describe('An RRULE, such as `FREQ=WEEKLY;BYDAY=MO`'),
  alarms: alarms.optional(),
  to: to.optional(),
  confirm: confirm.optional(),
});

export type NewEvent = z.infer<typeof newEvent>;

export const eventChanges = z
  .strictObject({
    summary: text.min(1),
    location: text.nullable(),
    alarms,
    to: to.nullable(),
    confirm,
  })
  .partial();

/** Occurrences that were changed one by one keep their own details. */
export function changeEvent(
  event: CalendarEvent,
  { summary, location, alarms }: z.infer<typeof eventChanges>,
): CalendarEvent {
  const toAlarm = (span: string): Alarm => ({ from: 'start', offset: parseSpan(span), delay: 0 });
  return {
    ...event,
    summary: summary === undefined ? event.summary : oneLine(summary),
    location: location === undefined ? event.location : oneLine(location ?? '') || undefined,
    alarms: alarms ? checkAlarms(alarms.map(toAlarm)) : event.alarms,
  };
}

export function toTime(time: string, zone = 'UTC'): number {
  return withOffset(time) ?? toInstant(requireZone(zone), parseTime(time).wall);
}

/** A + that was not escaped in a query arrives as a space. */
export function withOffset(time: string): number | undefined {
  const [, local, offset] =
    /^([\d-]+[T ][\d:]+)(?:\.\d+)?(Z|[ +-][\d:]+)$/i.exec(tidyTime(time)) ?? [];
  if (local === undefined || offset === undefined) return undefined;
  return parseTime(local).wall - (/z/i.test(offset) ? 0 : parseOffset(offset));
}
