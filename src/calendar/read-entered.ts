/** An event that is entered through the API goes through the same reader as one in a file. */
import { randomUUID } from 'node:crypto';
import type { Component } from './components.ts';
import { changeEvent, type NewEvent, withOffset } from './event-input.ts';
import type { CalendarEvent } from './event.ts';
import { FileZones } from './file-zones.ts';
import { readSeries } from './read-event.ts';
import { requireZone, toInstant, toWall } from './zones.ts';

export async function readEntered(body: NewEvent): Promise<CalendarEvent> {
  const zone = requireZone(body.zone ?? 'UTC');
  const values = {
    DTSTART: asInFile(body.start, zone),
    DTEND: asInFile(body.end ?? '', zone),
    RRULE: body.repeat?.replace(/^RRULE:/i, '') ?? '',
  };
  const component: Component = {
    name: 'VEVENT',
    line: 1,
    children: [],
    properties: Object.entries(values).map(([name, value]) => ({
      name,
      value,
      parameters: new Map(),
    })),
  };
  const context = { zones: new FileZones(component, zone), isOld: false, cancels: false };
  return changeEvent(await readSeries(randomUUID(), component, context), body);
}

/** A file has no offsets: a time is on the zone's clock, or in UTC. */
function asInFile(time: string, zone: string): string {
  const instant = withOffset(time);
  if (instant === undefined) return time;
  const wall = toWall(zone, instant);
  // The second pass of an autumn hour has no local spelling.
  if (toInstant(zone, wall) !== instant) return `${new Date(instant).toISOString().slice(0, 19)}Z`;
  return new Date(wall).toISOString().slice(0, 19);
}
