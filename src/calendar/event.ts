/**
 * An instant is milliseconds since 1970. A wall time is what a clock on the wall shows, counted
 * as if it were UTC. Rules repeat in wall time, so they keep their hour when the clocks change.
 */

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** Rules are followed up to here. */
export const END_OF_TIME = Date.UTC(2200, 0);

/** RFC 5545 section 3.3.6: days follow the wall clock, and the rest is exact. */
export interface Span {
  days: number;
  ms: number;
}

export interface Rule {
  /** An RRULE without COUNT and UNTIL. */
  pattern: string;
  /** The wall time after which it makes nothing. */
  until?: number;
}

/** A change of offset, at wall times that are read with the offset `from`. */
export interface Observance {
  start: number;
  from: number;
  to: number;
  rule?: Rule;
  dates?: number[];
}

export interface CustomZone {
  name: string;
  /** The offset before its first observance. */
  offset: number;
  observances: Observance[];
}

/** An IANA name, or a zone that a file defines. */
export type Zone = string | CustomZone;

/** `delay` is exact, and tells the repeats of one alarm apart. */
export type Alarm =
  { from: 'start' | 'end'; offset: Span; delay: number } | { from: 'instant'; at: number };

/** What a series and a changed occurrence of it both have. */
export interface Details {
  summary: string;
  location?: string;
  allDay: boolean;
  length: Span;
  alarms: Alarm[];
  cancelled: boolean;
  /** RFC 5545 section 3.8.7.4: its organiser counts up with each change. */
  sequence?: number;
}

export interface Override extends Details {
  /** The instant at which the series would have had it. */
  replaces: number;
  start: number;
}

export interface CalendarEvent extends Details {
  uid: string;
  zone: Zone;
  /** For an event given in UTC: the zone in which people are told its time. */
  shownIn?: string;
  start: number;
  /** The start as it was written, which differs from the clock's if it lies in a spring gap. */
  wall: number;
  rules: Rule[];
  dates: { start: number; length?: Span }[];
  /** Instants, and whole days as wall times, on which it does not occur. */
  exceptions: number[];
  exceptDays: number[];
  overrides: Override[];
  /** Its file held changed occurrences, but not the series. */
  partial?: true;
}

export interface Occurrence {
  /** The instant that the series gives it, even if it was moved. */
  id: number;
  start: number;
  end: number;
  details: Details;
}

export function roughly({ days, ms }: Span): number {
  return days * DAY + ms;
}
