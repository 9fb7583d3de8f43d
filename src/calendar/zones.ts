/** Between instants and wall times. Nothing here depends on the zone of the process. */
import { LRUCache } from 'lru-cache';
import { GatewayError } from '../core/errors.ts';
import { quote } from '../core/text.ts';
import { type CustomZone, DAY, END_OF_TIME, type Span, type Zone } from './event.ts';
import { calendarLimits } from './limits.ts';
import { Expansion } from './rules.ts';
import { WINDOWS_ZONES } from './windows-zones.ts';

interface Transition {
  at: number;
  offset: number;
}

/** ICU knows other abbreviations too, but takes BST for Bangladesh and IST for India only. */
const CLEAR_ABBREVIATIONS = ['UTC', 'GMT', 'CET', 'EET', 'WET', 'MET'];

const formats = new LRUCache<string, Intl.DateTimeFormat>({ max: 1000 });
const transitionsByDefinition = new LRUCache<string, Transition[]>({ max: 200 });
const transitionsByZone = new WeakMap<CustomZone, Transition[]>();

/** The IANA zone of an IANA or Windows name, or of a path that ends in one, as Mozilla writes. */
export function findZone(name: string): string | undefined {
  const windows = WINDOWS_ZONES.get(name.toLowerCase().replace(' standard time', ''));
  if (windows && !CLEAR_ABBREVIATIONS.includes(name.toUpperCase())) return windows;
  if (/^[a-z]{3}$/i.test(name) && !CLEAR_ABBREVIATIONS.includes(name.toUpperCase()))
    return undefined;
  const path = name.split('/');
  const endings = path.length > 2 ? [path.slice(-3).join('/'), path.slice(-2).join('/')] : [name];
  for (const ending of endings) {
    try {
      const known = formatFor(ending).resolvedOptions().timeZone;
      // ICU answers with the old name of a renamed city, which is not what people wrote.
      return known === 'UTC' || !/^[A-Z].*[a-z]/.test(ending) ? known : ending;
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
  }
  return undefined;
}

export function requireZone(name: string): string {
  const zone = findZone(name.trim());
  if (zone) return zone;
  throw new GatewayError(
    'invalid_request',
    `The time zone ${quote(name)} is unknown; use a name such as Europe/Berlin`,
  );
}

export function zoneName(zone: Zone): string {
  return typeof zone === 'string' ? zone : zone.name;
}

export function toWall(zone: Zone, instant: number): number {
  return instant + offsetAt(zone, instant);
}

/**
 * RFC 5545 section 3.3.5: a time that occurs twice means the first, and one that the clocks skip
 * is read with the offset from before the gap.
 */
export function toInstant(zone: Zone, wall: number): number {
  const [before, after] = [offsetAt(zone, wall - DAY), offsetAt(zone, wall + DAY)];
  if (before === after || toWall(zone, wall - before) === wall) return wall - before;
  return toWall(zone, wall - after) === wall ? wall - after : wall - before;
}

export function addSpan(zone: Zone, instant: number, { days, ms }: Span): number {
  return ms + (days === 0 ? instant : toInstant(zone, toWall(zone, instant) + days * DAY));
}

function offsetAt(zone: Zone, instant: number): number {
  if (zone === 'UTC') return 0;
  if (typeof zone !== 'string')
    return transitionsOf(zone).findLast(({ at }) => at <= instant)?.offset ?? zone.offset;
  const [, offset = ''] = formatFor(zone).format(instant).split('GMT');
  return offset === '' ? 0 : parseOffset(offset);
}

/** `-05`, `+0530` or `+05:30`, in milliseconds. */
export function parseOffset(text: string): number {
  const match = /^([+−-]?)([01]?\d|2[0-3])(?::?([0-5]\d))?(?::?([0-5]\d))?$/.exec(text.trim());
  if (!match) throw new GatewayError('invalid_request', `${quote(text)} is not an offset from UTC`);
  const [, sign, hours, minutes = 0, seconds = 0] = match;
  const size = (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * 1000;
  return sign === '' || sign === '+' ? size : 0 - size;
}

function formatFor(timeZone: string): Intl.DateTimeFormat {
  const format =
    formats.get(timeZone) ??
    new Intl.DateTimeFormat('en-US', { timeZone, year: 'numeric', timeZoneName: 'longOffset' });
  formats.set(timeZone, format);
  return format;
}

function transitionsOf(zone: CustomZone): Transition[] {
  const known = transitionsByZone.get(zone);
  if (known) return known;
  const definition = JSON.stringify(zone);
  const transitions = transitionsByDefinition.get(definition) ?? listTransitions(zone);
  transitionsByDefinition.set(definition, transitions);
  transitionsByZone.set(zone, transitions);
  return transitions;
}

function listTransitions({ name, observances }: CustomZone): Transition[] {
  const transitions: Transition[] = [];
  let years = 0;
  for (const { start, from, to, rule, dates = [] } of observances) {
    // Outlook starts its rules in 1601. They are followed from 1970 on.
    const [first, last] = [Math.max(start, 0), Math.min(rule?.until ?? Infinity, END_OF_TIME)];
    years += rule ? Math.max(last - first, 0) / (365 * DAY) : 0;
    const isAffordable = years <= calendarLimits.transitions;
    const repeats = rule && isAffordable ? new Expansion(rule, start).between(first, last) : [];
    for (const wall of [start, ...dates, ...repeats])
      transitions.push({ at: wall - from, offset: to });
    if (!isAffordable || transitions.length > calendarLimits.transitions)
      throw new GatewayError('invalid_request', `The time zone ${quote(name)} changes too often`);
  }
  return transitions.sort((a, b) => a.at - b.at);
}
