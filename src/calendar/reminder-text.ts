import type { CalendarEvent, Occurrence } from './event.ts';
import { toWall, zoneName } from './zones.ts';

/** `2027-03-14T09:00:00` on the event's own clock, or only the date of an all-day event. */
export function localTime(event: CalendarEvent, instant: number, allDay: boolean): string {
  const wall = toWall(event.shownIn ?? event.zone, instant);
  return new Date(wall).toISOString().slice(0, allDay ? 10 : 19);
}

export function reminderText(event: CalendarEvent, { start, details }: Occurrence): string {
  const { summary, location, allDay } = details;
  const [date = '', time = ''] = localTime(event, start, allDay).split('T');
  const weekday = new Date(date).toUTCString().slice(0, 3);
  const hour = allDay
    ? 'all day'
    : `${time.slice(0, 5)} (${zoneName(event.shownIn ?? event.zone)})`;
  const lines = [`Reminder: ${summary || 'Event'}`, `${weekday} ${date}, ${hour}`, location];
  return lines.filter(Boolean).join('\n');
}
