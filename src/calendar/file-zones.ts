import { GatewayError } from '../core/errors.ts';
import { quote, shorten } from '../core/text.ts';
import { all, type Component, valueOf } from './components.ts';
import type { CustomZone, Observance, Zone } from './event.ts';
import { calendarLimits } from './limits.ts';
import { parseRule } from './read-rule.ts';
import { badRule, timesPerDay } from './rules.ts';
import { invalid, parseText, parseTime, parseUntil } from './values.ts';
import { readOldZone } from './vcalendar.ts';
import { findZone, parseOffset, requireZone, toWall } from './zones.ts';

/** The zones of one calendar. Each is read when an event needs it, so a bad one fails only those. */
export class FileZones {
  readonly #calendar: Component;
  readonly #given?: string;
  readonly #definitions: Map<string, Component>;
  readonly #known = new Map<string | undefined, Zone | GatewayError>();

  constructor(calendar: Component, given?: string) {
    this.#calendar = calendar;
    this.#given = given;
    const definitions = calendar.children.filter(({ name }) => name === 'VTIMEZONE');
    this.#definitions = new Map(
      definitions.map((each) => [
        parseText(valueOf(each, 'TZID') ?? '', false).toLowerCase(),
        each,
      ]),
    );
  }

  /** With no name: the zone of floating times. */
  get(name?: string): Zone {
    const zone = this.find(name);
    if (zone instanceof GatewayError) throw zone;
    return zone;
  }

  find(name?: string): Zone | GatewayError {
    try {
      const zone = this.#known.get(name) ?? (name ? this.#named(name) : this.#floating());
      this.#known.set(name, zone);
      return zone;
    } catch (error) {
      if (!(error instanceof GatewayError)) throw error;
      this.#known.set(name, error);
      return error;
    }
  }

  #floating(): Zone {
    const own = valueOf(this.#calendar, 'X-WR-TIMEZONE');
    return readOldZone(this.#calendar) ?? this.#given ?? (own ? this.#named(own) : 'UTC');
  }

  /** An IANA name goes before the file's definition of it, which is often cut short or out of date. */
  #named(name: string): Zone {
    const definition = this.#definitions.get(parseText(name, false).toLowerCase());
    if (!definition?.children.length) return requireZone(name);
    const isIana = name.includes('/') || name.toUpperCase() === 'UTC';
    return (isIana ? findZone(name) : undefined) ?? readDefinition(name, definition);
  }
}

/** RFC 5545 section 3.6.5. */
function readDefinition(name: string, { children }: Component): CustomZone {
  if (children.length > calendarLimits.observances)
    throw invalid(`The time zone ${quote(name)} changes too often`);
  const observances = children.map((child) => readObservance(name, child));
  observances.sort((a, b) => a.start - b.start);
  const zone = { name: shorten(name, 100), offset: observances[0]?.from ?? 0, observances };
  // Fails now if it cannot be followed.
  toWall(zone, 0);
  return zone;
}

function readObservance(zone: string, component: Component): Observance {
  const required = (name: string) => {
    const value = valueOf(component, name);
    if (value === undefined) throw invalid(`The time zone ${quote(zone)} lacks a ${name}`);
    return value;
  };
  const from = parseOffset(required('TZOFFSETFROM'));
  const dates = all(component, 'RDATE').flatMap(({ value }) => value.split(','));
  if (dates.length > calendarLimits.transitions)
    throw invalid(`The time zone ${quote(zone)} changes too often`);
  const observance = {
    start: parseTime(required('DTSTART')).wall,
    from,
    to: parseOffset(required('TZOFFSETTO')),
    dates: dates.map((date) => parseTime(date).wall),
  };
  const text = valueOf(component, 'RRULE');
  if (text === undefined) return observance;

  const { pattern, until, count } = parseRule(text);
  if (!pattern.includes('FREQ=YEARLY') || timesPerDay(pattern) > 1)
    throw badRule(text, 'a time zone changes by a yearly rule');
  const before = { name: zone, offset: from, observances: [] };
  const start = new Date(observance.start);
  const counted = count && start.setUTCFullYear(start.getUTCFullYear() + count, 0, 0);
  return { ...observance, rule: { pattern, until: until ? parseUntil(until, before) : counted } };
}
