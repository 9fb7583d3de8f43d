/** Times, durations and text, as calendar files write them. */
import { GatewayError } from '../core/errors.ts';
import { oneLine, quote, shorten } from '../core/text.ts';
import { type Alarm, DAY, HOUR, MINUTE, roughly, type Span, type Zone } from './event.ts';
import { calendarLimits } from './limits.ts';
import { toInstant, toWall } from './zones.ts';

export interface Time {
  wall: number;
  isDate: boolean;
  /** Absent on a floating time. */
  zone?: Zone;
}

const TIME = /^(\d{4})-?(\d\d)-?(\d\d)(?:[T ](\d\d):?(\d\d)(?::?(\d\d))?(Z)?)?$/;
const DURATION = /^[+-]?P(?=.*\d)(?:(\d+)W)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?)?$/;
const LONGEST_SPAN = 200 * 366 * DAY;

export function invalid(message: string): GatewayError {
  return new GatewayError('invalid_request', message);
}

export function parseTime(text: string): Time {
  const [, year, month, day, hour, minute = '00', second = '00', utc] =
    TIME.exec(text.trim().toUpperCase()) ?? [];
  const date = [year, month, day].join('-');
  const wall = Date.parse(`${date}T${hour ?? '00'}:${minute}:${second === '60' ? '59' : second}Z`);
  // Date.parse turns 30 February into a day of March.
  if (Number.isNaN(wall) || new Date(date).getUTCDate() !== Number(day))
    throw invalid(`${quote(text)} is not a date or a time, such as 2027-03-14T09:00`);
  return { wall, isDate: hour === undefined, zone: utc ? 'UTC' : undefined };
}

export function instantOf(time: Time, floating: Zone): number {
  return toInstant(time.zone ?? floating, time.wall);
}

export function wallIn(zone: Zone, time: Time): number {
  return !time.zone || time.zone === zone ? time.wall : toWall(zone, instantOf(time, zone));
}

/** The last wall time that an UNTIL allows. A date includes its whole day. */
export function parseUntil(text: string, zone: Zone): number {
  const time = parseTime(text);
  return time.isDate ? time.wall + DAY - 1 : wallIn(zone, time);
}

export function parseSpan(text: string): Span {
  const written = text.trim().toUpperCase();
  const match = written.length <= 40 && DURATION.exec(written);
  if (!match) throw invalid(`${quote(text)} is not a duration such as PT15M or -P1D`);
  const [, weeks = 0, days = 0, hours = 0, minutes = 0, seconds = 0] = match;
  const span = {
    days: Number(weeks) * 7 + Number(days),
    ms: Number(hours) * HOUR + Number(minutes) * MINUTE + Number(seconds) * 1000,
  };
  if (roughly(span) > LONGEST_SPAN) throw invalid(`The duration ${quote(text)} is too long`);
  return written.startsWith('-') ? { days: 0 - span.days, ms: 0 - span.ms } : span;
}

/** vCalendar 1.0 escapes only the semicolon, so its other backslashes are text. */
export function parseText(text: string, isOld: boolean): string {
  const escapes = isOld ? /\\(;)/g : /\\([\\;,nN])/g;
  const start = text.slice(0, calendarLimits.text * 4);
  const plain = start.replace(escapes, (_, sign: string) => (/n/i.test(sign) ? ' ' : sign));
  return shorten(oneLine(plain), calendarLimits.text);
}

export function checkAlarms(alarms: Alarm[]): Alarm[] {
  const { alarms: most, alarmDays } = calendarLimits;
  if (alarms.length > most) throw invalid(`The event has more than ${most} alarms, with repeats`);
  const isFar = (alarm: Alarm) =>
    alarm.from !== 'instant' && Math.abs(roughly(alarm.offset) + alarm.delay) > alarmDays * DAY;
  if (alarms.some(isFar)) throw invalid(`An alarm is more than ${alarmDays} days from its event`);
  return alarms;
}
